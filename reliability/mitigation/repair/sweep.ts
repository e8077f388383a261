// Measures a network's accuracy with each bit of one PE stuck in turn, before and after mitigation.
import { type Advice, adviceFor, fieldOf, isMitigation } from '../../../compiler/mitigations.js';
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { oneOf } from '../../../core/wording.js';
import { linePlot } from '../../../formats/plots/svg.js';
import { formatAt, type Site, SITES, type StuckLink } from '../../../golden/float-gemm.js';
import { loadLabelled, type NetworkOptions } from '../../../network/datasets/load.js';
import type { Circuit } from '../../../sim/circuit.js';
import { floatGridOf } from '../../../sim/runtime/estimate.js';
import type { InferOptions } from '../../../sim/runtime/infer.js';
import { StuckArray } from './defects/links.js';

export interface SweepOptions extends NetworkOptions, Pick<InferOptions, 'onProgress'> {
  /** `activation`, `weight` or `sum`, or a comma-separated list (default: all three). */
  site?: string;
  /** The PE's position (default: bottom left, where a fault affects the most results). */
  row?: number;
  col?: number;
}

export interface SweptBit extends StuckLink {
  field: string;
  accuracy: number;
  method: Advice;
  /** The accuracy after IScSh or ETOps, where one of them applies. */
  repaired?: number;
}

export interface Sweep {
  samples: number;
  faultFree: number;
  bits: SweptBit[];
}

export async function sweepBits(circuit: Circuit, options: SweepOptions): Promise<Sweep> {
  const grid = floatGridOf(circuit, 'sweep');
  const { row = grid.rows - 1, col = 0, site: named = SITES.join() } = options;
  if (row >= grid.rows || col >= grid.cols)
    throw new InputError(
      `A ${grid.rows}×${grid.cols} grid has no PE in row ${row}, column ${col}. Count from 0.`,
    );
  const sites = named.split(',').map((name) => oneOf('--site', name.trim() as Site, SITES));
  const links = sites.flatMap((site) =>
    ([0, 1] as const).flatMap((value) =>
      times(formatAt(grid, site).lane.width, (bit) => ({ site, row, col, bit, value })),
    ),
  );
  const loaded = loadLabelled(options);
  const array = new StuckArray(circuit, loaded);
  const bits: SweptBit[] = [];
  for (const link of links) {
    const method = adviceFor(grid, link);
    bits.push({
      ...link,
      field: fieldOf(formatAt(grid, link.site), link.bit),
      accuracy: await array.accuracy([link]),
      method,
      ...(isMitigation(method) && { repaired: await array.accuracy([link], true) }),
    });
    options.onProgress?.(bits.length, links.length);
  }
  return { samples: loaded.samples.count, faultFree: await array.accuracy([]), bits };
}

export function sweepPlot({ samples, faultFree, bits }: Sweep): string {
  const [{ row, col }] = bits;
  const sites = SITES.filter((site) => bits.some((each) => each.site === site));
  return linePlot({
    title: `Accuracy with one bit of PE (${row}, ${col}) stuck`,
    note: `${samples} samples, ${(100 * faultFree).toFixed(2)}% with no fault. Bit 0 is the lowest of the fraction, and the last is the sign`,
    x: { name: 'Bit', unit: '' },
    y: { name: 'Accuracy', unit: '%' },
    lines: sites.flatMap((site) =>
      [0, 1].map((value) => ({
        name: `${site} at ${value}`,
        dashed: value === 1,
        points: bits
          .filter((each) => each.site === site && each.value === value)
          .map(({ bit, accuracy }) => [bit, 100 * accuracy]),
      })),
    ),
  });
}
