// A product to the bits that a float array gives it: each tile from PE row 0 down, and the tiles in order.
import { times } from '../core/arrays.js';
import type { FloatFormat, FloatFormats } from '../core/float-format.js';
import { type Tensor, zeros } from '../core/tensor.js';

export type FloatGrid = FloatFormats & Record<'rows' | 'cols', number>;

export const SITES = ['activation', 'sum', 'weight'] as const;
export type Site = (typeof SITES)[number];

/** A stuck bit on the link into a PE from the west, on the one out of it to the south, or in its weight. */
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

/** Whether that column of the grid feels it. */
export function reaches({ site, col }: StuckLink, column: number): boolean {
  return site === 'activation' ? col <= column : col === column;
}

type Hold = ((value: number) => number) | undefined;

/** What becomes of a value that passes these bits, in their order. */
function holding(format: FloatFormat, links: StuckLink[]): Hold {
  if (links.length === 0) return undefined;
  let kept = -1;
  let set = 0;
  for (const { bit, value } of links) {
    kept &= ~(1 << bit);
    set = (set & ~(1 << bit)) | (value << bit);
  }
  return (value) => format.decode(((format.encode(value) & kept) | set) >>> 0);
}

/** Works out one column of `into`. */
export function floatColumn(
  { a, w, into }: Record<'a' | 'w' | 'into', Tensor>,
  col: number,
  grid: FloatGrid,
  stuck: readonly StuckLink[] = [],
): void {
  const { rows, cols, sum } = grid;
  const [height, depth] = a.shape;
  const [, width] = w.shape;
  const felt = stuck.filter((link) => reaches(link, col % cols)).sort((x, y) => x.col - y.col);
  const [onAct, onSum, onWeight] = SITES.map((site) =>
    times(rows, (row) =>
      holding(
        formatAt(grid, site),
        felt.filter((link) => link.site === site && link.row === row),
      ),
    ),
  );
  // A stuck bit shows in the zeros past the edge of the last tile too.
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

/** One result, from its row and its column. `disturb` sees the sum that leaves each PE; past the end, k is padding. */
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
