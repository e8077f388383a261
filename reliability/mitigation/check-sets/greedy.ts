// Park and Kaneko's Lemmas 5 and 6, with one item a check. Such a check never sees two errors.
import { InputError } from '../../../core/errors.js';
import { quoted } from '../../../core/wording.js';
import type { GraphSystem } from './graph.js';

const union = (sets: bigint[]): bigint => sets.reduce((all, set) => all | set, 0n);

/** Detects any number of faults, and with `locating`, also locates one. */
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
  /** Those of the items that have a check, which the one that most sets reach gets if none has. */
  const checkedAmong = (candidates: bigint): bigint => {
    if ((chosen & candidates) === 0n)
      chosen |= bit(preferred.find((item) => candidates & bit(item)) as number);
    return chosen & candidates;
  };
  const unsettled = (sets: bigint[], checked: bigint): bigint[] =>
    sets.filter((set) => (set & checked) === 0n);

  for (let first = 0; locating && first < families.length; first++) {
    for (let second = first + 1; second < families.length; second++) {
      let mine = families[first];
      let yours = families[second];
      while (mine.length > 0 && yours.length > 0) {
        const apart = union(mine) ^ union(yours);
        if (apart === 0n)
          throw new InputError(
            `${quoted(names.units[first])} and ${quoted(names.units[second])} can make the same items wrong, so no check tells them apart. Merge them, or use --goal detect.`,
          );
        const checked = checkedAmong(apart);
        [mine, yours] = [unsettled(mine, checked), unsettled(yours, checked)];
      }
    }
  }
  for (let sets of families)
    while (sets.length > 0) sets = unsettled(sets, checkedAmong(union(sets)));
  return [...reachedBy.keys()].filter((item) => chosen & bit(item)).map((item) => [item]);
}
