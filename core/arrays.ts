/** `[make(0), ..., make(count - 1)]`. */
export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Clocks a shift register: everything moves up one place, and `value` enters at 0. */
export function shiftIn(stages: Float64Array, value: number | boolean): void {
  stages.copyWithin(1, 0);
  stages[0] = Number(value);
}
