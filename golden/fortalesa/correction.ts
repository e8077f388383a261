// Combines the redundant copies of a sum as FORTALESA's corrector does. The sums can be wider than
// the 32 bits of JavaScript's bit operators.
const HALF = 2 ** 26;

function bitwise(operator: (...halves: number[]) => number, values: number[]): number {
  const highs = values.map((value) => Math.floor(value / HALF));
  const lows = values.map((value, at) => value - highs[at] * HALF);
  return operator(...highs) * HALF + operator(...lows);
}

export interface Correction {
  value: number;
  differ: boolean;
  /** Whether the copies differ with no majority. */
  undecided: boolean;
}

/** Votes on three copies. Of two that differ, it takes the average or the bitwise AND. */
export function correct(copies: number[], averages: boolean): Correction {
  const [first, second = first, third = first] = copies;
  if (first === second && first === third) return { value: first, differ: false, undecided: false };
  const undecided = new Set(copies).size === copies.length;
  let value = Math.floor((first + second) / 2);
  if (copies.length === 3) value = bitwise((x, y, z) => (x & y) | (x & z) | (y & z), copies);
  else if (!averages) value = bitwise((x, y) => x & y, copies);
  return { value, differ: true, undecided };
}
