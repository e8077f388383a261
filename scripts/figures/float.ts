// Measures the float array's arithmetic, and its accuracy with stuck bits.
import { percent } from '../../cli/terminal.js';
import { adviceFor, fieldOf, isMitigation } from '../../compiler/mitigations.js';
import { times } from '../../core/arrays.js';
import { buildCircuit } from '../../designs/spec.js';
import { formatAt, SITES, type StuckLink } from '../../golden/float-gemm.js';
import { writeOutput } from '../../host/output-files.js';
import { sweep, sweepPlot, synth } from '../../index.js';
import { loadLabelled } from '../../network/datasets/load.js';
import { StuckArray } from '../../reliability/mitigation/repair/defects/links.js';
import { floatGridOf } from '../../sim/runtime/estimate.js';
import { EXAMPLE } from '../lib/example.js';
import { OSU018 } from '../lib/figures.js';
import { agreementOnRtl, type Name } from '../lib/ieee.js';
import type { Rows } from '../lib/markdown.js';

export const BUILDS: Name[][] = [
  ['fp32', 'fp32'],
  ['bf16', 'fp32'],
  ['fp16', 'fp32'],
  ['bf16', 'bf16'],
  ['fp16', 'fp16'],
];

export async function floatArithmetic(): Promise<Rows> {
  const table: Rows = [['Operands', 'Sums', 'Products right', 'Sums right', 'Area of a PE', 'ns']];
  for (const [format, sumFormat] of BUILDS) {
    const right = await agreementOnRtl([format, sumFormat], { pairs: 1_000_000, on: 'verilator' });
    const spec = { design: 'float-array', format, sumFormat } as const;
    const { gridArea, longestPath } = await synth(spec, { liberty: OSU018 });
    const area = Math.round(gridArea / 64);
    table.push([format, sumFormat, right.products, right.sums, area, longestPath.delay.toFixed(1)]);
  }
  return table;
}

export async function stuckRepair(): Promise<Rows> {
  const table: Rows = [['Operands', 'Sums', 'No fault']];
  const loaded = loadLabelled(EXAMPLE);
  for (const [format, sumFormat] of BUILDS) {
    const circuit = buildCircuit({ design: 'float-array', format, sumFormat });
    const grid = floatGridOf(circuit, 'repair');
    const array = new StuckArray(circuit, loaded);
    const links = SITES.flatMap((site) =>
      times(2 * formatAt(grid, site).lane.width, (at): StuckLink => {
        return { site, row: 7, col: 0, bit: at >> 1, value: at % 2 === 1 ? 1 : 0 };
      }),
    ).filter((link) => isMitigation(adviceFor(grid, link)));
    const worst = new Map<string, number[]>();
    for (const link of links) {
      const kind = `${link.site}, ${fieldOf(formatAt(grid, link.site), link.bit)}`;
      const [before, after] = worst.get(kind) ?? [1, 1];
      worst.set(kind, [
        Math.min(before, await array.accuracy([link])),
        Math.min(after, await array.accuracy([link], true)),
      ]);
    }
    table[0].splice(3, Infinity, ...worst.keys());
    const cells = [...worst.values()].map(([a, b]) => `${percent(a, 1)} → **${percent(b, 1)}**`);
    table.push([format, sumFormat, percent(await array.accuracy([]), 1), ...cells]);
  }
  return table;
}

export async function stuckSweep(): Promise<Rows> {
  const result = await sweep({ design: 'float-array' }, EXAMPLE);
  if (process.argv.includes('--write'))
    writeOutput('docs/images/sweep.svg', sweepPlot(result), { force: true });
  const fields = ['fraction', 'exponent', 'sign'];
  const worst = (site: string, field: string): string =>
    [0, 1]
      .map((value) =>
        result.bits.filter(
          (each) => each.site === site && each.field === field && each.value === value,
        ),
      )
      .map((bits) => percent(Math.min(...bits.map(({ accuracy }) => accuracy)), 1))
      .join(' / ');
  return [
    ['Site', ...fields],
    ...SITES.map((site) => [site, ...fields.map((field) => worst(site, field))]),
  ];
}
