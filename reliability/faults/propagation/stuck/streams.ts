// A stuck bit in a data register leaves the control alone, so the run keeps its fault-free timing.
// In each job the register then sees a known stream of values, and the fault is an error in each.
import type { ResultErrors } from '../../stimulus/results.js';

/** One number for each row of operands that passes a register during a job, or the error in that. */
export type Stream = Float64Array;

/** A job gives `count` results, from beat `first` on. Its streams begin with the values for those. */
export interface Beats {
  first: number;
  count: number;
}

/** Notes that in each lane from `firstLane` on, a job's results are off by `errors` times a gain. */
export function addErrors(
  effect: ResultErrors,
  { first, count }: Beats,
  errors: Stream,
  { firstLane, gains }: Spread,
): void {
  let changed = 0;
  for (let at = 0; at < count; at++) changed += Number(errors[at] !== 0);
  for (let each = 0; changed > 0 && each < gains.length; each++) {
    const lane = firstLane + each;
    if (gains[each] === 0) continue;
    if (effect.onlyCounts(first, lane)) effect.addCount(first, lane, changed);
    else {
      for (let at = 0; at < count; at++)
        if (errors[at] !== 0) effect.addError(first + at, lane, gains[each] * errors[at]);
    }
  }
}

/** The factors with which one stream of errors reaches neighbouring lanes of the results. */
export interface Spread {
  firstLane: number;
  gains: readonly number[];
}

export function inOneLane(lane: number): Spread {
  return { firstLane: lane, gains: [1] };
}

/** Returns a function that makes the item for an index when it is first asked for, and keeps it. */
export function onDemand<Item>(make: (index: number) => Item): (index: number) => Item {
  const made: (Item | undefined)[] = [];
  return (index) => (made[index] ??= make(index));
}
