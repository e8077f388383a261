// Sums and extremes of a run of values. Plain loops are several times faster here than `reduce`.

export function total(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum;
}

export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}

export function largest(values: Float64Array): number {
  let max = -Infinity;
  for (let at = 0; at < values.length; at++) max = Math.max(max, values[at]);
  return max;
}

/** The logarithm of the sum of the exponentials of the values minus `shift`. */
export function logSumExp(values: Float64Array, shift: number): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += Math.exp(values[at] - shift);
  return Math.log(sum);
}
