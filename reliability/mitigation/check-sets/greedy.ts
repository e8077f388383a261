// Greedy check selection by Park and Kaneko's Lemmas 5 and 6. Each check covers one item, so two
// errors can never cancel in it.
import { InputError } from '../../../core/errors.js';
import { quoted } from '../../../core/wording.js';
import type { GraphSystem } from './graph.js';

const union = (sets: bigint[]): bigint => sets.reduce((all, set) => all | set, 0n);

/**
 * Builds checks that detect any number of faults and, with `locating`, also locate a single one.
 */
export function greedyChecks(
  { items, reaches, names }: GraphSystem,
  locating: boolean,
): number[][] {
  const bit = (item: number): bigint => 1n << BigInt(item);
  const reachedBy = new Array<number>(items).fill(0);
  for (const item of reaches.flat(2)) reachedBy[item]++;
  const preferred = [...reachedBy.keys()].sort((a, b) => reachedBy[b] - reachedBy[a]);
  const families = reaches.map((sets) => sets.map((set) => union(set.map(bit))));
  let chosen = 0n;
  /**
   * Returns the candidates that have a check. If none has, first adds a check on the one that the
   * most error sets contain.
   */
  const ensureChecked = (candidates: bigint): bigint => {
    if ((chosen & candidates) === 0n)
      chosen |= bit(preferred.find((item) => candidates & bit(item)) as number);
    return chosen & candidates;
  };
  const undetected = (sets: bigint[], checked: bigint): bigint[] =>
    sets.filter((set) => (set & checked) === 0n);

  for (let first = 0; locating && first < families.length; first++) {
    for (let second = first + 1; second < families.length; second++) {
      let firstSets = families[first];
      let secondSets = families[second];
      while (firstSets.length > 0 && secondSets.length > 0) {
        const distinguishing = union(firstSets) ^ union(secondSets);
        if (distinguishing === 0n)
          throw new InputError(
            `${quoted(names.units[first])} and ${quoted(names.units[second])} can make the same items wrong, so no check tells them apart. Merge them, or use --goal detect.`,
          );
        const checked = ensureChecked(distinguishing);
        firstSets = undetected(firstSets, checked);
        secondSets = undetected(secondSets, checked);
      }
    }
  }
  for (let sets of families)
    while (sets.length > 0) sets = undetected(sets, ensureChecked(union(sets)));
  return [...reachedBy.keys()].filter((item) => chosen & bit(item)).map((item) => [item]);
}
