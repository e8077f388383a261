// Test jobs that set every stream lane directly, and their expected results.
import { weightLane } from '../../../compiler/tiles.js';
import { times } from '../../../core/arrays.js';
import { rangeOf } from '../../../core/int-type.js';
import type { Random } from '../../../core/random.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';

/** The weights loaded into one row of PEs. Slot s of column c is at index c × slots + s. */
export interface RowLoad {
  weights: number[];
  positions: number[];
  /** Number of idle slots in each PE, counted from the last slot. */
  idle: number;
}

export interface TestJob {
  tile: RowLoad[];
  acts: number[][];
}

/** Repeats one PE's load in every column. */
export function acrossRow({ weights, positions, idle }: RowLoad, cols: number): RowLoad {
  return {
    weights: times(cols, () => weights).flat(),
    positions: times(cols, () => positions).flat(),
    idle,
  };
}

/** Returns the value that one PE adds to its column's sum. */
export function describeProduct(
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

export function computeResults(layout: ArrayLayout, { tile, acts }: TestJob): number[][] {
  return acts.map((lanes) =>
    times(layout.cols, (col) =>
      tile.reduce((sum, load, row) => sum + describeProduct(layout, load, lanes, { row, col }), 0),
    ),
  );
}

/** Packs a job's weights into the beats of `s_weight`. */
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
