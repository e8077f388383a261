// Which PEs compute each sum, and where each gets its operands. PEs are numbered row by row.
import { times } from '../../core/arrays.js';
import type { FortalesaLayout, Grouping } from '../../generators/fortalesa/layout.js';

/** For each result row of a cluster in TRG: the [row, column] of the three PEs that compute it. */
const TRG3 = [
  [
    [0, 0],
    [0, 1],
    [1, 0],
  ],
  [
    [2, 0],
    [2, 1],
    [1, 1],
  ],
];
const TRG4 = [
  [
    [1, 0],
    [1, 1],
    [0, 1],
  ],
];

/** The PEs that compute a result, in the order of the corrector's registers. */
export function groupOf(
  { size, cluster }: FortalesaLayout,
  { copies, lines }: Grouping,
  row: number,
  col: number,
): number[] {
  if (copies < 3) return times(copies, (copy) => row * size + copies * col + copy);
  const top = Math.floor(row / lines) * cluster.rows;
  const places = (cluster.rows === 3 ? TRG3 : TRG4)[row % lines];
  return places.map(([down, across]) => (top + down) * size + 2 * col + across);
}

/**
 * The source of each PE's operand. With n PEs, an index below n is a PE, n + i is lane i of the
 * edge, and n + size is a constant zero.
 */
export type Routes = Record<'acts' | 'weights', Int32Array>;

export function findRoutes(layout: FortalesaLayout, grouping: Grouping): Routes {
  const { size } = layout;
  const { rows, cols, copies } = grouping;
  const edge = size * size;
  const stride = Math.min(copies, 2);
  const acts = new Int32Array(edge).map((_, pe) =>
    pe % size < stride ? edge + size : pe - stride,
  );
  // An idle PE passes its weight on to the next one.
  const weights = new Int32Array(edge).map((_, pe) =>
    pe < 2 * size ? edge + size : pe - 2 * size,
  );
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const group = groupOf(layout, grouping, row, col);
      const above = row > 0 ? groupOf(layout, grouping, row - 1, col) : [];
      // The three chains of TRG3 run straight down wherever they can.
      const straight = copies === 3 && layout.cluster.rows === 3;
      const crossing = above.find((pe) => !group.includes(pe + size)) ?? 0;
      group.forEach((pe, copy) => {
        if (col === 0) acts[pe] = edge + row;
        if (row === 0) weights[pe] = edge + col;
        else if (straight) weights[pe] = above.includes(pe - size) ? pe - size : crossing;
        else weights[pe] = above[copy];
      });
    }
  }
  return { acts, weights };
}
