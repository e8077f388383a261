// Plots the Pareto front of latency against AVF as SVG.
import { basename } from 'node:path';
import { axis, drawSvg, FRAME } from '../../../formats/plots/svg.js';
import type { Mapping, Mappings } from './planner.js';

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
  return drawSvg(new URL('front.svg.hbs', import.meta.url), {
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
