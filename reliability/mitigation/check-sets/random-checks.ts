// RANDGEN and UNIFGEN, with the constants of Sitaraman and Jha's theorems.
import { CheckSet } from '../../../compiler/checks/check-set.js';
import type { Random } from '../../../core/random.js';
import type { Aim } from './verifier.js';

export interface Recipe {
  count: number;
  /** Of the items that a check covers. */
  share: number;
  /** UNIFGEN: every check covers as many. */
  uniform: boolean;
}

/** The paper has no UNIFGEN for majority diagnosis. There we take RANDGEN's constants. */
export function recipeFor(
  items: number,
  { goal, errors: s, strict }: Aim,
  uniform: boolean,
): Recipe {
  const locating = uniform
    ? [10.6 * s * s + 5.3 * s, 21.3 * s * s + 5.31 * s]
    : [7.6 * s * s + 3.8 * s, 15.2 * s * s + 3.8 * s];
  const { factors, share } = {
    detect: { factors: [3.8 * s, 11.31 * s], share: 1 / s },
    locate: { factors: locating, share: 1 / (2 * s) },
    majority: { factors: [60.5, 95].map((each) => each * (s * s + 2 * s)), share: 1 / (8 * s) },
  }[goal];
  const exact = factors[Number(strict)] * Math.log2(Math.max(2, items));
  // A product that is whole on paper may be a hair above that in floating point.
  return { count: Math.ceil(exact - 1e-9), share, uniform };
}

export function randomChecks(
  items: number,
  { count, share, uniform }: Recipe,
  random: Random,
): CheckSet {
  const set = new CheckSet(items, count);
  const size = Math.max(1, Math.round(share * items));
  const wanted = new Int32Array(count).fill(size);
  for (let item = 0; item < items; item++) {
    for (let check = 0; check < count; check++) {
      if (!random.chance(uniform ? wanted[check] / (items - item) : share)) continue;
      set.add(check, item);
      wanted[check]--;
    }
  }
  // With few items, a check may have drawn none.
  wanted.forEach((left, check) => left === size && set.add(check, random.below(items)));
  return set;
}
