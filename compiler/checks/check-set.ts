import { times } from '../../core/arrays.js';
import { ones } from '../../core/bits.js';

/**
 * The check outcomes that a set of wrong items causes, one bit per check. A check that covers
 * exactly one wrong item must fail, and one that covers none must pass. Any other may do either.
 */
export interface Reading {
  /** The checks that cover at least one wrong item. */
  touched: Int32Array;
  /** The checks that cover exactly one wrong item. */
  failing: Int32Array;
}

/** A bit matrix that records which data items each check covers. */
export class CheckSet {
  /** Number of 32-bit words in a bit mask of checks. */
  readonly words: number;
  private readonly bits: Int32Array;

  constructor(
    readonly items: number,
    readonly count: number,
  ) {
    this.words = Math.ceil(count / 32);
    this.bits = new Int32Array(items * this.words);
  }

  static of(items: number, checks: readonly (readonly number[])[]): CheckSet {
    const set = new CheckSet(items, checks.length);
    checks.forEach((check, index) => check.forEach((item) => set.add(index, item)));
    return set;
  }

  add(check: number, item: number): void {
    this.bits[item * this.words + (check >> 5)] |= 1 << check;
  }

  /** Bit mask of the checks that cover an item. */
  covering(item: number): Int32Array {
    return this.bits.subarray(item * this.words, (item + 1) * this.words);
  }

  /** Number of (check, item) pairs in which the check covers the item. */
  get size(): number {
    return this.bits.reduce((total, word) => total + ones(word), 0);
  }

  /** Returns the items of each check. */
  lists(): number[][] {
    const checks = times(this.count, (): number[] => []);
    this.bits.forEach((word, at) => {
      for (let rest = word; rest !== 0; rest &= rest - 1)
        checks[32 * (at % this.words) + 31 - Math.clz32(rest & -rest)].push(
          Math.floor(at / this.words),
        );
    });
    return checks;
  }

  /** Converts a list of checks to a bit mask. */
  maskOf(checks: Iterable<number>): Int32Array {
    const mask = new Int32Array(this.words);
    for (const check of checks) mask[check >> 5] |= 1 << check;
    return mask;
  }

  /** Allocates room for `count` consecutive readings. */
  blankReading(count = 1): Reading {
    const size = count * this.words;
    return { touched: new Int32Array(size), failing: new Int32Array(size) };
  }

  /** Computes the reading for the `wrong` items, and stores it in slot `index` of `into`. */
  read(wrong: readonly number[], into: Reading, index = 0): Reading {
    const { words, bits } = this;
    for (let word = 0; word < words; word++) {
      let once = 0;
      let twice = 0;
      for (const item of wrong) {
        twice |= once & bits[item * words + word];
        once |= bits[item * words + word];
      }
      into.touched[index * words + word] = once;
      into.failing[index * words + word] = once & ~twice;
    }
    return into;
  }
}
