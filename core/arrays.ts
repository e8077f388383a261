/** `[make(0), ..., make(count - 1)]`. */
export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Clocks a shift register: everything moves up one place, and `value` enters at 0. */
export function shiftIn(stages: Float64Array, value: number | boolean): void {
  stages.copyWithin(1, 0);
  stages[0] = Number(value);
}

/** How many of the sorted values are less than `limit`. */
export function countBelow(sorted: ArrayLike<number>, limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
