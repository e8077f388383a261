// The fault model for check sets: units fail, and each faulty unit makes some data items wrong.
import { sumOf, times } from '../../core/arrays.js';

export interface System {
  items: number;
  units: number;
  /** True if each item is its own unit, and so fails independently. */
  separate?: boolean;
  /** The sets of items that a fault in one unit can make wrong. */
  errorsOf(unit: number): number[][];
}

/** An error pattern: the wrong items, and the faulty units that cause them. */
export interface Pattern {
  faulty: number[];
  wrong: number[];
}

export const NO_ERROR: Pattern = { faulty: [], wrong: [] };

export function separateItems(items: number): System {
  return { items, units: items, separate: true, errorsOf: (unit) => [[unit]] };
}

export function withFault({ faulty, wrong }: Pattern, unit: number, errors: number[]): Pattern {
  const further = errors.length > 1 ? [...new Set([...wrong, ...errors])] : undefined;
  return {
    faulty: [...faulty, unit],
    wrong: further ?? (wrong.includes(errors[0]) ? wrong : [...wrong, errors[0]]),
  };
}

/** Counts the error patterns of up to `faults` faults, without enumerating them. */
export function patternCount(system: System, faults: number): number {
  const counts = times(faults + 1, (size) => Number(size === 0));
  for (let unit = 0; unit < system.units; unit++) {
    const { length } = system.errorsOf(unit);
    for (let size = faults; size > 0; size--) counts[size] += length * counts[size - 1];
  }
  return sumOf(counts);
}

/** Yields every error pattern of up to `faults` faults in the units `among`, `NO_ERROR` first. */
export function* enumeratePatterns(
  system: System,
  faults: number,
  among = times(system.units, (unit) => unit),
): Generator<Pattern> {
  function* extend(pattern: Pattern, first: number): Generator<Pattern> {
    for (let at = first; at < among.length; at++) {
      for (const errors of system.errorsOf(among[at])) {
        const next = withFault(pattern, among[at], errors);
        yield next;
        if (next.faulty.length < faults) yield* extend(next, at + 1);
      }
    }
  }
  yield NO_ERROR;
  if (faults > 0) yield* extend(NO_ERROR, 0);
}
