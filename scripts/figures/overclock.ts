import { writeOutput } from '../../host/output-files.js';
import { overclock, overclockPlot } from '../../index.js';
import { OSU018 } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';

export async function overclocking(): Promise<Rows> {
  const table: Rows = [
    [
      'Design',
      'I',
      'Longest path, ns',
      'Mean MHz',
      'Run again',
      'Of those, were right',
      'Missed',
      'Throughput',
      'Cost model',
      'With 5 stages',
    ],
  ];
  const cases = [
    ['`array` 8×8', { design: 'array' }, 100],
    ['`array` 8×8', { design: 'array' }, 10],
    ['`ftmu` 8×8', { design: 'ftmu', rows: 8, cols: 8 }, 100],
    ['`conv` 8×8', { design: 'conv', height: 8, width: 8 }, 100],
  ] as const;
  for (const [name, spec, interval] of cases) {
    const found = await overclock(spec, {}, { liberty: OSU018, controller: { interval } });
    if (table.length === 1 && process.argv.includes('--write'))
      writeOutput('docs/images/overclock.svg', overclockPlot(found), { force: true });
    const { longestPath, meanFrequency, retried, falseAlarms, missed, speedup, model } = found;
    const path = longestPath.delay.toFixed(2);
    const modelled = model.map((each) => each.speedup.toFixed(3));
    table.push([
      name,
      interval,
      path,
      meanFrequency.toFixed(1),
      retried,
      falseAlarms,
      missed,
      `**${speedup.toFixed(3)}**`,
      ...modelled,
    ]);
  }
  return table;
}
