// Small operations on arrays of numbers.

/** Returns `[make(0), ..., make(count - 1)]`. */
export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  const items: Item[] = [];
  for (let index = 0; index < count; index++) items.push(make(index));
  return items;
}

/** Clocks a shift register: everything moves up one place, and `value` enters at 0. */
export function shiftIn(stages: Float64Array, value: number | boolean): void {
  // Up to about 24 stages, a loop is faster than a call to copyWithin.
  if (stages.length > 24) stages.copyWithin(1, 0);
  else for (let at = stages.length - 1; at > 0; at--) stages[at] = stages[at - 1];
  stages[0] = +value;
}

/** Counts the values below `limit` in a sorted array, by binary search. */
export function countBelow(sorted: ArrayLike<number>, limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function sumOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

export function meanOf(values: readonly number[]): number {
  return sumOf(values) / values.length;
}

/** The sample standard deviation; 0 for one value. */
export function deviationOf(values: readonly number[]): number {
  const mean = meanOf(values);
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return Math.sqrt(squares / Math.max(1, values.length - 1));
}
