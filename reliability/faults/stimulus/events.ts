import { countBelow } from '../../../core/arrays.js';

/** The cycles in which something happens in a run, in ascending order. */
export class Events {
  /** `at` gives the cycle of an event, and `before` the number of events before a cycle. */
  private constructor(
    readonly length: number,
    readonly at: (index: number) => number,
    readonly before: (cycle: number) => number,
  ) {}

  /** Events of a recorded run. A table answers `before` in one step. */
  static listed(cycles: readonly number[]): Events {
    const { length } = cycles;
    const last = cycles.at(-1) ?? 0;
    const counts = new Int32Array(last + 1).map((_, cycle) => countBelow(cycles, cycle));
    return new Events(
      length,
      (index) => cycles[index],
      (cycle) => (cycle > last ? length : cycle > 0 ? counts[cycle] : 0),
    );
  }

  /** Events that a formula gives. They take no memory, however many there are. */
  static computed(length: number, at: (index: number) => number): Events {
    return new Events(length, at, (cycle) => {
      let low = 0;
      for (let high = length; low < high;) {
        const middle = Math.floor((low + high) / 2);
        if (at(middle) < cycle) low = middle + 1;
        else high = middle;
      }
      return low;
    });
  }

  has(cycle: number): boolean {
    return this.before(cycle + 1) > this.before(cycle);
  }

  delayed(cycles: number): Events {
    const { length, at, before } = this;
    return new Events(
      length,
      (index) => at(index) + cycles,
      (cycle) => before(cycle - cycles),
    );
  }

  /** Event number `first`, and every `step`th one after it. */
  every(step: number, first: number): Events {
    const { length, at, before } = this;
    return new Events(
      Math.ceil((length - first) / step),
      (index) => at(first + index * step),
      (cycle) => Math.floor((before(cycle) - first + step - 1) / step),
    );
  }
}
