import { times } from '../../core/arrays.js';
import { ones } from '../../core/bits.js';

/**
 * What the checks say about some wrong items, a bit for each check. One that has a single wrong item
 * must fail, one that has none must pass, and any other may do either.
 */
export interface Reading {
  touched: Int32Array;
  failing: Int32Array;
}

/** Which items each check covers, as a bit for each pair. */
export class CheckSet {
  /** 32 checks a word. */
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

  /** The checks that cover an item. */
  covering(item: number): Int32Array {
    return this.bits.subarray(item * this.words, (item + 1) * this.words);
  }

  /** Pairs of a check and an item that it covers. */
  get size(): number {
    return this.bits.reduce((total, word) => total + ones(word), 0);
  }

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

  /** Some of the checks, in the form of a reading's words. */
  maskOf(checks: Iterable<number>): Int32Array {
    const mask = new Int32Array(this.words);
    for (const check of checks) mask[check >> 5] |= 1 << check;
    return mask;
  }

  /** With room for so many, end to end. */
  blankReading(count = 1): Reading {
    const size = count * this.words;
    return { touched: new Int32Array(size), failing: new Int32Array(size) };
  }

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
