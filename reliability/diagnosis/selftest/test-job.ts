// A job whose every lane we choose, and what plain arithmetic makes of it.
import { weightLane } from '../../../compiler/tiles.js';
import { times } from '../../../core/arrays.js';
import { rangeOf } from '../../../core/int-type.js';
import type { Random } from '../../../core/random.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';

/** What a row of PEs is loaded with. Column c, slot s is at c · slots + s. */
export interface RowLoad {
  weights: number[];
  positions: number[];
  /** The slots, counted from the last, that do nothing. */
  idle: number;
}

export interface TestJob {
  tile: RowLoad[];
  acts: number[][];
}

/** The same in every column. */
export function acrossRow({ weights, positions, idle }: RowLoad, cols: number): RowLoad {
  return {
    weights: times(cols, () => weights).flat(),
    positions: times(cols, () => positions).flat(),
    idle,
  };
}

/** What one PE adds to its column's sum. */
export function productOf(
  { slots, block }: ArrayLayout,
  { weights, positions, idle }: RowLoad,
  acts: readonly number[],
  { row, col }: Record<'row' | 'col', number>,
): number {
  let sum = 0;
  for (let lane = col * slots; lane < (col + 1) * slots - idle; lane++)
    sum += weights[lane] * acts[row * block + positions[lane]];
  return sum;
}

export function resultsOf(layout: ArrayLayout, { tile, acts }: TestJob): number[][] {
  return acts.map((lanes) =>
    times(layout.cols, (col) =>
      tile.reduce((sum, load, row) => sum + productOf(layout, load, lanes, { row, col }), 0),
    ),
  );
}

/** The beats of `s_weight`. */
export function weightBeats(
  { weight, tree }: ArrayLayout,
  { tile }: TestJob,
): { lanes: number[]; user: number }[] {
  const beats = tile.map(({ weights, positions, idle }) => ({
    lanes: weights.map((value, at) => weightLane(weight, value, positions[at])),
    user: idle,
  }));
  return tree ? [{ lanes: beats.flatMap(({ lanes }) => lanes), user: 0 }] : beats;
}

export function randomJob(layout: ArrayLayout, length: number, random: Random): TestJob {
  const { rows, cols, slots, block } = layout;
  const act = rangeOf(layout.act);
  const weight = rangeOf(layout.weight);
  return {
    tile: times(rows, () => ({
      weights: times(cols * slots, () => random.within(weight)),
      positions: times(cols * slots, () => random.below(block)),
      idle: 0,
    })),
    acts: times(length, () => times(rows * block, () => random.within(act))),
  };
}
