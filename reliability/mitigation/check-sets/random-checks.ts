// The random check set constructions RANDGEN and UNIFGEN, with the constants of Sitaraman and Jha's
// theorems.
import { CheckSet } from '../../../compiler/checks/check-set.js';
import type { Random } from '../../../core/random.js';
import type { Aim } from './verifier.js';

export interface Recipe {
  count: number;
  /** The fraction of the items that a check covers. */
  share: number;
  /** True for UNIFGEN, in which every check covers the same number of items. */
  uniform: boolean;
}

/**
 * Sizes a random check set. The paper has no UNIFGEN for majority diagnosis, so that case uses
 * RANDGEN's constants.
 */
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
  // Floating-point rounding may put a whole number slightly too high; do not round that up.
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
  // With few items a check may end up empty. Give it one random item.
  wanted.forEach((left, check) => left === size && set.add(check, random.below(items)));
  return set;
}
