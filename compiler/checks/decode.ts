// Decodes a syndrome: finds the faulty units from the checks that failed.
import { sumOf, times } from '../../core/arrays.js';
import { ones } from '../../core/bits.js';
import type { CheckSet } from './check-set.js';
import { enumeratePatterns, patternCount, separateItems, type System } from './patterns.js';

const MAX_PATTERNS = 1_000_000;

export interface Decoding {
  /** Every set of faulty units that explains the syndrome, smallest first. */
  candidates: number[][];
  /** False if the search was limited to the units with the highest share of failed checks. */
  exhaustive: boolean;
}

function failingShare(set: CheckSet, syndrome: Int32Array, item: number): number {
  let failed = 0;
  let all = 0;
  set.covering(item).forEach((word, at) => {
    failed += ones(word & syndrome[at]);
    all += ones(word);
  });
  return all && failed / all;
}

/** Majority decoding: returns the items for which more than half of the checks failed. */
export function majority(set: CheckSet, failed: readonly number[]): number[] {
  const syndrome = set.maskOf(failed);
  return times(set.items, (item) => item).filter((item) => failingShare(set, syndrome, item) > 0.5);
}

/**
 * Finds the sets of up to `faults` units that explain the failed checks. Up to `lies` checks may
 * themselves report the wrong outcome.
 */
export function decode(
  set: CheckSet,
  failed: readonly number[],
  {
    faults,
    lies = 0,
    system = separateItems(set.items),
  }: { faults: number; lies?: number; system?: System },
): Decoding {
  const syndrome = set.maskOf(failed);
  const reading = set.blankReading();
  const among = selectLikeliest(system, faults, (wrong) =>
    sumOf(wrong.map((item) => failingShare(set, syndrome, item) - 0.5)),
  );
  const found = new Map<string, number[]>();
  for (const { faulty, wrong } of enumeratePatterns(system, faults, among)) {
    const { touched, failing } = set.read(wrong, reading);
    let mismatches = 0;
    for (let at = 0; at < set.words && mismatches <= lies; at++)
      mismatches += ones((syndrome[at] & ~touched[at]) | (failing[at] & ~syndrome[at]));
    if (mismatches <= lies) found.set(faulty.join(), faulty);
  }
  const candidates = [...found.values()].sort((a, b) => a.length - b.length);
  return { candidates, exhaustive: among.length === system.units };
}

/** Keeps the highest-scoring units, as many as `MAX_PATTERNS` allows, in ascending order. */
function selectLikeliest(
  system: System,
  faults: number,
  score: (wrong: number[]) => number,
): number[] {
  const units = times(system.units, (unit) => unit);
  if (faults === 1 || patternCount(system, faults) <= MAX_PATTERNS) return units;
  const scores = units.map((unit) => Math.max(...system.errorsOf(unit).map(score)));
  units.sort((a, b) => scores[b] - scores[a]);
  const ranked = { ...system, errorsOf: (rank: number) => system.errorsOf(units[rank]) };
  while (patternCount({ ...ranked, units: units.length }, faults) > MAX_PATTERNS)
    units.length = Math.floor(0.8 * units.length);
  return units.sort((a, b) => a - b);
}
