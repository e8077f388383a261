// Mitigates a stuck bit in a floating-point array, by the methods and Table I of Ait Alama et al.
import { InputError } from '../core/errors.js';
import { exponentOf, type FloatFormat, peakOf } from '../core/float-format.js';
import type { Warnings } from '../core/notices.js';
import { blockOf, columnOf, filled, rowOf, type Tensor } from '../core/tensor.js';
import { type FaultMap, loadFaultMap } from '../formats/fault-map.js';
import {
  type FloatGrid,
  formatAt,
  type Site,
  SITES,
  type StuckLink,
} from '../golden/float-gemm.js';

/**
 * The method for a stuck bit: scaling and shifting (IScSh), tile operations (ETOps) or fine-tuning
 * (FAFT). A low fraction bit is `needless` to mitigate, and `none` means that the paper has no
 * method.
 */
export type Advice = 'iscsh' | 'etops' | 'faft' | 'needless' | 'none';

export function isMitigation(advice: Advice): boolean {
  return advice === 'iscsh' || advice === 'etops';
}

export function fieldOf({ fractionWidth, lane }: FloatFormat, bit: number): string {
  return bit < fractionWidth ? 'fraction' : bit < lane.width - 1 ? 'exponent' : 'sign';
}

export function adviceFor(grid: FloatGrid, { site, bit, value }: StuckLink): Advice {
  const format = formatAt(grid, site);
  const field = fieldOf(format, bit);
  if (field === 'sign')
    return ({ activation: 'none', sum: 'iscsh', weight: 'etops' } as const)[site];
  if (field === 'exponent') return value === 0 ? 'iscsh' : 'none';
  return bit >= (format.name === 'bf16' ? 4 : format.fractionWidth - 1) ? 'faft' : 'needless';
}

/** Describes a stuck bit, as in "bit 30 (exponent) of sum[3,2] is stuck at 0". */
export function describeLink(grid: FloatGrid, { site, row, col, bit, value }: StuckLink): string {
  const field = fieldOf(formatAt(grid, site), bit);
  return `bit ${bit} (${field}) of ${site}[${row},${col}] is stuck at ${value}`;
}

/** Lists the stuck bits in a fault map, or in its file. */
export function linksIn(
  source: string | FaultMap,
  grid: FloatGrid,
  warnings?: Warnings,
): StuckLink[] {
  return loadFaultMap(source, grid, warnings).faults.flatMap(({ row, col, kind, stuck = [] }) => {
    const site = kind as Site;
    const fits = ({ bit }: { bit: number }): boolean => bit < formatAt(grid, site).lane.width;
    if (
      row !== null &&
      col !== null &&
      SITES.includes(site) &&
      stuck.length > 0 &&
      stuck.every(fits)
    )
      return stuck.map((each) => ({ site, row, col, ...each }));
    throw new InputError(
      'For float-array a fault needs its row, its col, a kind of activation, sum or weight, and stuck bits that the format has. Add them to the fault map.',
    );
  });
}

export function mapOfLinks(links: StuckLink[]): FaultMap {
  const faults = links.map(({ site, row, col, ...stuck }) => ({
    row,
    col,
    kind: site,
    stuck: [stuck],
  }));
  return { format: 1, faults, suspects: [] };
}

/**
 * A job's operands, sized to the grid. `restore` undoes the mitigation on one of the job's results.
 */
export interface FloatTile {
  a: Tensor;
  w: Tensor;
  restore?: (value: number, row: number, col: number) => number;
}

export interface Mitigation {
  /** Number of PE rows that remain available for weights. */
  depth: number;
  apply(tile: FloatTile): FloatTile;
}

/** Chooses the mitigation for the stuck bits. Returns undefined if none of them needs one. */
export function mitigationFor(grid: FloatGrid, links: StuckLink[]): Mitigation | undefined {
  const serious = links.filter((link) => !['needless', 'faft'].includes(adviceFor(grid, link)));
  if (serious.length === 0) return undefined;
  const [link] = serious;
  const advice = adviceFor(grid, link);
  if (advice === 'none')
    throw new InputError(`No method applies when ${describeLink(grid, link)}. Use another device.`);
  if (serious.length > 1)
    throw new InputError(
      `IScSh and ETOps hide one stuck sign or exponent bit, and there are ${serious.length}. Use another device.`,
    );
  return advice === 'etops' ? mitigateByTileOperations(grid, link) : mitigateByScaling(grid, link);
}

/**
 * ETOps: swaps a weight whose sign matches the stuck bit into the faulty PE. If the column has no
 * such weight, negates the column.
 */
function mitigateByTileOperations(
  { rows, cols }: FloatGrid,
  { row, col, value }: StuckLink,
): Mitigation {
  const matchesStuckSign = (weight: number): boolean => (value === 1 ? weight <= 0 : weight >= 0);
  return {
    depth: rows,
    apply({ a, w }) {
      const column = columnOf(w, col);
      if (matchesStuckSign(column[row])) return { a, w };
      const other = column.findIndex(matchesStuckSign);
      if (other < 0) {
        const sign = (at: number): number => (at % cols === col ? -1 : 1);
        const negated = filled(w.shape, (at) => sign(at) * w.data[at]);
        return { a, w: negated, restore: (result, _, at) => sign(at) * result };
      }
      const step = (k: number): number => (k === row ? other - row : k === other ? row - other : 0);
      return {
        a: filled(a.shape, (at) => a.data[at + step(at % rows)]),
        w: filled(w.shape, (at) => w.data[at + step(Math.floor(at / cols)) * cols]),
      };
    },
  };
}

/**
 * The scaling targets of IScSh. Each row of activations must stay below 2^`act`, and each column of
 * weights below 2^`weight`. The faulty column's sum starts at `shift`.
 */
function chooseTargets(
  grid: FloatGrid,
  { site, bit, value }: StuckLink,
): Record<'act' | 'weight' | 'shift', number> {
  const { input, rows } = grid;
  const format = formatAt(grid, site);
  // Below 2^limit, the stuck exponent bit and all above it are 0.
  const limit = 2 ** (bit - format.fractionWidth) - format.bias;
  const headroom = Math.ceil(Math.log2(rows + 1));
  const halves = (total: number): Record<'act' | 'weight', number> => ({
    act: Math.floor(total / 2),
    weight: Math.ceil(total / 2),
  });
  if (fieldOf(format, bit) === 'sign') return { ...halves(-headroom), shift: 1 - 2 * value };
  if (site !== 'sum') {
    const other = Math.min(-limit - headroom, input.bias);
    const [act, weight] = site === 'weight' ? [other, limit] : [limit, other];
    return { act, weight, shift: 0 };
  }
  if (limit - headroom >= 2 * (1 - input.bias)) return { ...halves(limit - headroom), shift: 0 };
  // No product of fp16 operands is that small, so shift the sum into [2, 4), where all exponent
  // bits but the top one are 0.
  return { ...halves(-headroom), shift: 3 };
}

/**
 * IScSh: scales the operands by powers of two, which is exact except for subnormals. Adding a shift
 * occupies the top row of PEs.
 */
function mitigateByScaling(grid: FloatGrid, link: StuckLink): Mitigation {
  const { rows, cols, input } = grid;
  const { act, weight, shift } = chooseTargets(grid, link);
  const shiftRows = Number(shift !== 0);
  if (rows <= shiftRows)
    throw new InputError(
      'Shifting takes a row of PEs, and this array has only one. Use another device.',
    );
  const factorFor = (values: Float64Array, target: number): number =>
    2 ** (target - exponentOf(peakOf(values) || 1) - 1);
  // A subnormal value can round up to the bound; keep it below.
  const below = (value: number, bound: number): number => {
    const rounded = input.round(value);
    return Math.abs(rounded) === bound ? Math.sign(value) * (bound - input.smallest) : rounded;
  };
  return {
    depth: rows - shiftRows,
    apply(tile) {
      const { data: byRow } = filled([tile.a.shape[0]], (at) => factorFor(rowOf(tile.a, at), act));
      const { data: byCol } = filled([cols], (at) => factorFor(columnOf(tile.w, at), weight));
      const actBound = 2 ** act;
      const weightBound = 2 ** weight;
      const start = (col: number): number => Number(col === link.col);
      return {
        a: filled(tile.a.shape, (at) =>
          at % rows < shiftRows
            ? shift
            : below(tile.a.data[at - shiftRows] * byRow[Math.floor(at / rows)], actBound),
        ),
        w: filled(tile.w.shape, (at) =>
          at < shiftRows * cols
            ? start(at)
            : below(tile.w.data[at - shiftRows * cols] * byCol[at % cols], weightBound),
        ),
        restore: (value, row, col) => (value - shift * start(col)) / (byRow[row] * byCol[col]),
      };
    },
  };
}

/** Cuts out the tile whose corner is at row `top` and column `left` of W, and mitigates it. */
export function floatTile(
  { a, w }: FloatTile,
  [top, left]: number[],
  { rows, cols }: FloatGrid,
  mitigation: Mitigation | undefined,
): FloatTile {
  const tile = {
    a: blockOf(a, [0, top], [a.shape[0], rows]),
    w: blockOf(w, [top, left], [rows, cols]),
  };
  return mitigation?.apply(tile) ?? tile;
}
