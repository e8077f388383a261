// From the checks that failed to the units at fault.
import { sumOf, times } from '../../core/arrays.js';
import { ones } from '../../core/bits.js';
import type { CheckSet } from './check-set.js';
import { patternCount, patternsOf, separateItems, type System } from './patterns.js';

const MAX_PATTERNS = 1_000_000;

export interface Decoding {
  /** Each set of units that could have given the syndrome, the smallest first. */
  candidates: number[][];
  /** False if it tried only the units whose checks failed most. */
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

/** The items of which most checks failed. */
export function majority(set: CheckSet, failed: readonly number[]): number[] {
  const syndrome = set.maskOf(failed);
  return times(set.items, (item) => item).filter((item) => failingShare(set, syndrome, item) > 0.5);
}

/** Up to `lies` checks may be wrong themselves. */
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
  const among = likeliest(system, faults, (wrong) =>
    sumOf(wrong.map((item) => failingShare(set, syndrome, item) - 0.5)),
  );
  const found = new Map<string, number[]>();
  for (const { faulty, wrong } of patternsOf(system, faults, among)) {
    const { touched, failing } = set.read(wrong, reading);
    let contrary = 0;
    for (let at = 0; at < set.words && contrary <= lies; at++)
      contrary += ones((syndrome[at] & ~touched[at]) | (failing[at] & ~syndrome[at]));
    if (contrary <= lies) found.set(faulty.join(), faulty);
  }
  const candidates = [...found.values()].sort((a, b) => a.length - b.length);
  return { candidates, exhaustive: among.length === system.units };
}

/** As many units as there is time to combine, in their own order. */
function likeliest(system: System, faults: number, score: (wrong: number[]) => number): number[] {
  const units = times(system.units, (unit) => unit);
  if (faults === 1 || patternCount(system, faults) <= MAX_PATTERNS) return units;
  const scores = units.map((unit) => Math.max(...system.errorsOf(unit).map(score)));
  units.sort((a, b) => scores[b] - scores[a]);
  const ranked = { ...system, errorsOf: (rank: number) => system.errorsOf(units[rank]) };
  while (patternCount({ ...ranked, units: units.length }, faults) > MAX_PATTERNS)
    units.length = Math.floor(0.8 * units.length);
  return units.sort((a, b) => a - b);
}
