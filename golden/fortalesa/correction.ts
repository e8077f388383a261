// What a corrector makes of the copies of a sum. They can be wider than JavaScript's bit operators.
const HALF = 2 ** 26;

function bitwise(operator: (...halves: number[]) => number, values: number[]): number {
  const highs = values.map((value) => Math.floor(value / HALF));
  const lows = values.map((value, at) => value - highs[at] * HALF);
  return operator(...highs) * HALF + operator(...lows);
}

export interface Correction {
  value: number;
  differ: boolean;
  /** No two copies are equal. */
  undecided: boolean;
}

/** Takes one copy, two or three. */
export function correct(copies: number[], averages: boolean): Correction {
  const [first, second = first, third = first] = copies;
  if (first === second && first === third) return { value: first, differ: false, undecided: false };
  const undecided = new Set(copies).size === copies.length;
  let value = Math.floor((first + second) / 2);
  if (copies.length === 3) value = bitwise((x, y, z) => (x & y) | (x & z) | (y & z), copies);
  else if (!averages) value = bitwise((x, y) => x & y, copies);
  return { value, differ: true, undecided };
}
