// Measures the area of the array's checker relative to its grid.
import { percent } from '../../cli/terminal.js';
import { synth } from '../../index.js';
import { OSU018 } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';

/**
 * The array sizes of Peltekis, Filippas and Dimitrakopoulos, with the area overheads they report.
 */
const PAPER = [
  { rows: 8, cols: 32, overhead: 'about 5%' },
  { rows: 16, cols: 64, overhead: '1.9%' },
  { rows: 32, cols: 128, overhead: '1.1%' },
];

export async function arrayArea(): Promise<Rows> {
  const table: Rows = [['PEs', 'MAC', 'Grid', 'Checker', 'Buffers', 'Checker over grid', 'Paper']];
  for (const mac of ['behavioral', 'booth'] as const) {
    for (const { rows, cols, overhead } of PAPER) {
      const spec = { design: 'array', rows, cols, sparsity: '2:4', mac } as const;
      const { gridArea, checkerArea, parts } = await synth(spec, { liberty: OSU018 });
      const ours = `**${percent(checkerArea / gridArea)}**`;
      table.push([`${rows}×${cols}`, mac, gridArea, checkerArea, parts.io.area, ours, overhead]);
    }
  }
  return table;
}
