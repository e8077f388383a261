// Bit-exact matrix products for a float array. The order of additions is the hardware's: down each
// tile from PE row 0, and then tile by tile.
import { times } from '../core/arrays.js';
import type { FloatFormat, FloatFormats } from '../core/float-format.js';
import { type Tensor, zeros } from '../core/tensor.js';

export type FloatGrid = FloatFormats & Record<'rows' | 'cols', number>;

export const SITES = ['activation', 'sum', 'weight'] as const;
export type Site = (typeof SITES)[number];

/** A stuck bit in a PE's activation input, its sum output or its weight. */
export interface StuckLink {
  site: Site;
  row: number;
  col: number;
  bit: number;
  value: 0 | 1;
}

export function formatAt({ input, sum }: FloatFormats, site: Site): FloatFormat {
  return site === 'sum' ? sum : input;
}

/** Whether the stuck bit affects this column of the grid. Activations carry a fault east. */
export function reaches({ site, col }: StuckLink, column: number): boolean {
  return site === 'activation' ? col <= column : col === column;
}

type BitForcer = ((value: number) => number) | undefined;

/** Returns a function that forces these stuck bits in a value. On the same bit, the last wins. */
function bitForcer(format: FloatFormat, links: StuckLink[]): BitForcer {
  if (links.length === 0) return undefined;
  let kept = -1;
  let set = 0;
  for (const { bit, value } of links) {
    kept &= ~(1 << bit);
    set = (set & ~(1 << bit)) | (value << bit);
  }
  return (value) => format.decode(((format.encode(value) & kept) | set) >>> 0);
}

/** Computes one column of `a × w` into `into`. */
export function floatColumn(
  { a, w, into }: Record<'a' | 'w' | 'into', Tensor>,
  col: number,
  grid: FloatGrid,
  stuck: readonly StuckLink[] = [],
): void {
  const { rows, cols, sum } = grid;
  const [height, depth] = a.shape;
  const [, width] = w.shape;
  const affecting = stuck.filter((link) => reaches(link, col % cols)).sort((x, y) => x.col - y.col);
  const [onAct, onSum, onWeight] = SITES.map((site) =>
    times(rows, (row) =>
      bitForcer(
        formatAt(grid, site),
        affecting.filter((link) => link.site === site && link.row === row),
      ),
    ),
  );
  // Stuck bits also affect the zeros that pad the last tile.
  const weights = new Float64Array(rows * Math.ceil(depth / rows)).map((_, k) => {
    const weight = k < depth ? w.data[k * width + col] : 0;
    return onWeight[k % rows]?.(weight) ?? weight;
  });
  for (let row = 0; row < height; row++) {
    let total = 0;
    for (let k = 0; k < depth;) {
      let partial = 0;
      for (let pe = 0; pe < rows; pe++, k++) {
        const act = k < depth ? a.data[row * depth + k] : 0;
        partial = sum.round(partial + sum.round((onAct[pe]?.(act) ?? act) * weights[k]));
        partial = onSum[pe]?.(partial) ?? partial;
      }
      total = sum.round(total + partial);
    }
    into.data[row * width + col] = total;
  }
}

/**
 * Computes one result from its activations and weights. `disturb` may change the partial sum that
 * leaves each PE. It is also called for the last tile's padding, with k past the operands' end.
 */
export function floatDot(
  [acts, weights]: Float64Array[],
  { rows, sum }: FloatGrid,
  disturb: (partial: number, k: number) => number = (partial) => partial,
): number {
  let total = 0;
  for (let k = 0; k < acts.length;) {
    let partial = 0;
    for (const end = k + rows; k < end; k++) {
      const product = k < acts.length ? sum.round(acts[k] * weights[k]) : 0;
      partial = disturb(sum.round(partial + product), k);
    }
    total = sum.round(total + partial);
  }
  return total;
}

export function plainFloatGemm(a: Tensor, w: Tensor, grid: FloatGrid): Tensor {
  const into = zeros(a.shape[0], w.shape[1]);
  for (let col = 0; col < w.shape[1]; col++) floatColumn({ a, w, into }, col, grid);
  return into;
}
