// Draws SVG plots: the frame and axes that all share, and a line plot.
import { readFileSync } from 'node:fs';
import { times } from '../../core/arrays.js';
import { libraries } from '../../host/libraries.js';

export function drawSvg(template: URL, context: object): string {
  const handlebars = libraries.handlebars();
  const axes = handlebars.compile(readFileSync(new URL('axes.svg.hbs', import.meta.url), 'utf8'));
  const draw = handlebars.compile(readFileSync(template, 'utf8'), { strict: true });
  return draw(context, { partials: { axes } });
}

export const FRAME = { left: 76, right: 690, top: 70, bottom: 400 };

interface Axis {
  place(value: number): number;
  ticks: { at: number; label: string }[];
}

/** A linear axis that covers the values and ends on round numbers, drawn from pixel `from` to pixel `to`. */
export function axis(values: number[], [from, to]: number[], unit: string): Axis {
  const min = Math.min(...values);
  const max = Math.max(...values);
  const rough = (max - min || 1) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.floor(min / step);
  const steps = Math.max(1, Math.ceil(max / step) - first);
  const place = (value: number): number =>
    Number((from + ((value / step - first) / steps) * (to - from)).toFixed(1));
  const ticks = times(steps + 1, (at) => Number(((first + at) * step).toPrecision(12)));
  return { place, ticks: ticks.map((value) => ({ at: place(value), label: `${value}${unit}` })) };
}

const COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#000000',
  '#999999',
];

export interface Line {
  name: string;
  /** Each point is [x, y]. */
  points: number[][];
  /** A dashed line takes the colour of the line before it. */
  dashed?: boolean;
}

export interface LinePlot {
  title: string;
  note: string;
  x: { name: string; unit: string };
  y: { name: string; unit: string };
  lines: Line[];
  /** Draw the lines without a dot at each point. */
  unmarked?: boolean;
}

export function linePlot({ lines, ...words }: LinePlot): string {
  const along = (side: number): number[] =>
    lines.flatMap(({ points }) => points.map((point) => point[side]));
  const x = axis(along(0), [FRAME.left, FRAME.right], words.x.unit);
  const y = axis(along(1), [FRAME.bottom, FRAME.top], words.y.unit);
  let solid = -1;
  return drawSvg(new URL('lines.svg.hbs', import.meta.url), {
    ...FRAME,
    unmarked: false,
    ...words,
    columns: x.ticks,
    rows: y.ticks,
    lines: lines.map(({ name, points, dashed = false }, at) => ({
      name,
      dashed,
      colour: COLOURS[(solid += Number(!dashed)) % COLOURS.length],
      legend: FRAME.top + 6 + 20 * at,
      marks: points.map(([across, up]) => ({
        x: x.place(across),
        y: y.place(up),
        title: `${name}: ${Number(up.toPrecision(4))}${words.y.unit} at ${across}${words.x.unit}`,
      })),
    })),
  });
}
