// The front as one SVG picture.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { times } from '../../core/arrays.js';
import { libraries } from '../../host/libraries.js';
import type { Mapping, Mappings } from './planner.js';

const FRAME = { left: 76, right: 690, top: 70, bottom: 400 };

interface Axis {
  place(value: number): number;
  ticks: { at: number; label: string }[];
}

/** It runs between round numbers, from the pixel `from` to `to`. */
function axis(values: number[], [from, to]: number[], unit: string): Axis {
  const [min, max] = [Math.min(...values), Math.max(...values)];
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

export function frontPlot({
  front,
  uniform,
  best,
  model,
  faults,
  part,
  parameters,
}: Mappings): string {
  const all = [...front, ...uniform];
  const x = axis(
    all.map(({ latency }) => latency),
    [FRAME.left, FRAME.right],
    '×',
  );
  const y = axis([0, ...all.map(({ high }) => 100 * high)], [FRAME.bottom, FRAME.top], '%');
  const mark = ({
    latency,
    avf,
    low,
    high,
    modes,
  }: Mapping): { x: number; y: number } & Record<string, unknown> => ({
    x: x.place(latency),
    y: y.place(100 * avf),
    low: y.place(100 * low),
    high: y.place(100 * high),
    mode: modes[0].toUpperCase(),
    title: `${modes.join()}: ${latency.toFixed(2)}×, ${(100 * avf).toPrecision(3)}%`,
  });
  const marks = front.map(mark);
  const { size, drg, trg } = parameters;
  const text = readFileSync(
    new URL('../../templates/report/front.svg.hbs', import.meta.url),
    'utf8',
  );
  return libraries.handlebars().compile(text, { strict: true })({
    ...FRAME,
    title: `${basename(model.file).replace(/\p{Cc}/gu, ' ')} on ${size}×${size} ${`PM-${drg}-${trg}`.toUpperCase()}`,
    note: `${faults.toLocaleString('en-US')} flips in ${part ? `the part ${part}` : 'all registers'} for each layer and mode`,
    columns: x.ticks,
    rows: y.ticks,
    steps: marks
      .map((each, at) => (at === 0 ? `M${each.x} ${each.y}` : `H${each.x}V${each.y}`))
      .join(''),
    marks,
    uniform: uniform.map(mark),
    best: mark(best),
  });
}
