// Verifies that a check set meets its goal, whichever outcome a check with several wrong items
// gives.
import type { CheckSet, Reading } from '../../../compiler/checks/check-set.js';
import {
  enumeratePatterns,
  NO_ERROR,
  type Pattern,
  patternCount,
  type System,
  withFault,
} from '../../../compiler/checks/patterns.js';
import { ones } from '../../../core/bits.js';
import { Random } from '../../../core/random.js';

export const GOALS = ['detect', 'locate', 'majority'] as const;

export interface Aim {
  goal: (typeof GOALS)[number];
  errors: number;
  /** Also tolerates up to `errors` checks that report the wrong outcome. */
  strict: boolean;
}

export interface CheckVerification {
  passed: boolean;
  /** False if only a random sample of the cases was verified. */
  exhaustive: boolean;
  cases: number;
  /**
   * Why the set fails. For `detect`: a set of faulty units that no check detects. For `locate`: two
   * sets that can give the same syndrome. For `majority`: a set, and the fault-free item that it
   * gets voted faulty.
   */
  counterexample?: number[][];
}

const MAX_CASES = { detect: 5e6, locate: 3e8, majority: 5e7 };
const MAX_PATTERNS = 5e6;
const SAMPLES = 200_000;

/**
 * The number of checks that are certain to tell two patterns apart. For majority diagnosis, it is
 * the worst-case lead of passing over failing checks on the second pattern's item. The second
 * pattern's reading starts at word `from` of `others`. Counting may stop at `enough`.
 */
type Margin = (one: Reading, others: Reading, from: number, enough: number) => number;

const differences: Margin = ({ touched, failing }, others, from, enough) => {
  let found = 0;
  for (let at = 0; at < touched.length && found < enough; at++)
    found += ones(
      (failing[at] & ~others.touched[from + at]) | (others.failing[from + at] & ~touched[at]),
    );
  return found;
};

const votes: Margin = ({ touched }, others, from) => {
  let lead = 0;
  for (let at = 0; at < touched.length; at++) {
    const voters = others.touched[from + at];
    lead += ones(voters & ~touched[at]) - ones(voters & touched[at]);
  }
  return lead;
};

/** Each case that it verifies is a pair of error patterns. */
export class Verifier {
  readonly exhaustive: boolean;
  readonly cases: number;
  /** Approximate number of comparisons in one verification. */
  readonly work: number;
  /** To locate a single error, it is enough that no two items have the same checks. */
  private readonly byLookup: boolean;
  private readonly margin: Margin;
  private readonly enough: number;

  constructor(
    private readonly system: System,
    private readonly aim: Aim,
    private readonly seed = 1,
  ) {
    const { goal, errors, strict } = aim;
    this.margin = goal === 'majority' ? votes : differences;
    this.enough = strict ? 2 * errors + 1 : 1;
    const patterns = patternCount(system, errors);
    const all = {
      detect: patterns - 1,
      locate: (patterns * (patterns - 1)) / 2,
      majority: patterns * system.items,
    }[goal];
    this.byLookup = goal === 'locate' && errors === 1 && !strict && !!system.separate;
    this.exhaustive = this.byLookup || (all <= MAX_CASES[goal] && patterns <= MAX_PATTERNS);
    this.cases = this.exhaustive ? all : SAMPLES;
    this.work = 50 * patterns + (this.byLookup ? 0 : all);
  }

  verify(set: CheckSet): CheckVerification {
    const { exhaustive, cases, byLookup } = this;
    const pair = byLookup
      ? this.findDuplicateSyndrome(set)
      : exhaustive
        ? this.search(set)
        : this.sample(set);
    const counterexample = pair
      ?.slice(0, this.aim.goal === 'detect' ? 1 : 2)
      .map(({ faulty }) => faulty);
    return { passed: !pair, exhaustive, cases, counterexample };
  }

  private findDuplicateSyndrome(set: CheckSet): Pattern[] | undefined {
    const seen = new Map<string, number[]>();
    const reading = set.blankReading();
    const bytes = Buffer.from(reading.touched.buffer);
    for (const pattern of enumeratePatterns(this.system, 1)) {
      set.read(pattern.wrong, reading);
      const key = bytes.toString('latin1');
      const duplicate = seen.get(key);
      if (duplicate) return [pattern, { faulty: duplicate, wrong: duplicate }];
      seen.set(key, pattern.faulty);
    }
    return undefined;
  }

  private search(set: CheckSet): Pattern[] | undefined {
    const { system, margin, enough } = this;
    const { goal, errors } = this.aim;
    const others = [...enumeratePatterns(system, { detect: 0, locate: errors, majority: 1 }[goal])];
    const reading = set.blankReading();
    const readings = set.blankReading(others.length);
    others.forEach(({ wrong }, index) => set.read(wrong, readings, index));
    let earlier = 0;
    for (const pattern of enumeratePatterns(system, errors)) {
      set.read(pattern.wrong, reading);
      const end = goal === 'locate' ? earlier++ : others.length;
      for (let at = goal === 'majority' ? 1 : 0; at < end; at++) {
        if (
          margin(reading, readings, at * set.words, enough) < enough &&
          this.mustDistinguish(pattern, others[at])
        )
          return [pattern, others[at]];
      }
    }
    return undefined;
  }

  /**
   * Tries random pairs that differ in one or two units, since those are the hardest to tell apart.
   */
  private sample(set: CheckSet): Pattern[] | undefined {
    const { system, aim, margin, enough } = this;
    const random = new Random(this.seed, 2 ** 31);
    const addFaults = (pattern: Pattern, faults: number): Pattern => {
      if (faults === 0 || pattern.faulty.length === system.units) return pattern;
      const unit = random.below(system.units);
      if (pattern.faulty.includes(unit)) return addFaults(pattern, faults);
      return addFaults(withFault(pattern, unit, random.pick(system.errorsOf(unit))), faults - 1);
    };
    const readings = [set.blankReading(), set.blankReading()];
    for (let done = 0; done < SAMPLES; done++) {
      const common = addFaults(
        NO_ERROR,
        random.chance(0.75) ? aim.errors - 1 : random.below(aim.errors),
      );
      const one = addFaults(common, 1);
      const other =
        aim.goal === 'locate'
          ? addFaults(common, random.below(2))
          : addFaults(NO_ERROR, Number(aim.goal === 'majority'));
      const found = margin(
        set.read(one.wrong, readings[0]),
        set.read(other.wrong, readings[1]),
        0,
        enough,
      );
      if (found < enough && this.mustDistinguish(one, other)) return [one, other];
    }
    return undefined;
  }

  private mustDistinguish({ faulty }: Pattern, other: Pattern): boolean {
    const shared = other.faulty.filter((unit) => faulty.includes(unit)).length;
    if (this.aim.goal === 'majority') return shared === 0;
    return shared < Math.max(faulty.length, other.faulty.length);
  }
}
