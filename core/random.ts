import type { Range } from './int-type.js';

/** A seeded source of random numbers: a 32-bit counter through an avalanche hash. */
export class Random {
  private counter: number;

  private readonly key: number;

  /** Each `stream` number below 2^32 gives a separate sequence for the same seed. */
  constructor(seed: number, stream = 0) {
    this.key = avalanche(stream);
    this.counter = avalanche(seed);
  }

  uint32(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    return avalanche(this.counter ^ this.key);
  }

  /** True with the given probability. */
  chance(probability: number): boolean {
    return probability > 0 && this.uint32() < probability * 2 ** 32;
  }

  /** A whole number in the range, ends included. */
  within({ min, max }: Range): number {
    return min + this.below(max - min + 1);
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    const fine = count > 2 ** 20 ? (this.uint32() >>> 11) / 2 ** 53 : 0;
    return Math.floor((this.uint32() / 2 ** 32 + fine) * count);
  }

  /** A uniform sample from [0, 1). */
  uniform(): number {
    return (this.uint32() + (this.uint32() >>> 11) / 2 ** 21) / 2 ** 32;
  }

  /** A normal sample with mean 0 and standard deviation 1. */
  normal(): number {
    const radius = Math.sqrt(-2 * Math.log(1 - this.uniform()));
    return radius * Math.cos((2 * Math.PI * this.uint32()) / 2 ** 32);
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const order = [...items];
    for (let last = order.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      [order[last], order[other]] = [order[other], order[last]];
    }
    return order;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }
}

/** A bijective hash of 32 bits. */
export function avalanche(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}
