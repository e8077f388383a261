import { InputError } from '../../core/errors.js';

export const DEFAULT_CONFIDENCE = 0.95;

/** The share of a normal distribution that lies within `z` deviations of its mean. */
function coverageOf(z: number): number {
  let [term, sum] = [z, 0];
  for (let odd = 3; term > sum * Number.EPSILON; odd += 2) {
    sum += term;
    term *= (z * z) / odd;
  }
  return sum * Math.sqrt(2 / Math.PI) * Math.exp((-z * z) / 2);
}

export function zScore(confidence = DEFAULT_CONFIDENCE): number {
  if (!(confidence >= 0.5 && confidence < 1)) {
    throw new InputError(
      `--confidence cannot be ${confidence}. Give 0.5 up to 1, such as 0.99 or 99%.`,
    );
  }
  let [low, high] = [0, 9];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (coverageOf(middle) < confidence) low = middle;
    else high = middle;
  }
  return low;
}

/** Samples that give any rate to within `margin`: a rate of one half needs the most. */
export function samplesFor(margin: number, confidence?: number): number {
  if (margin > 0 && margin < 1) return Math.ceil((zScore(confidence) / (2 * margin)) ** 2);
  throw new InputError(
    `--margin cannot be ${margin}. Give a share between 0 and 1, such as 0.01 or 1%.`,
  );
}

/** Wilson's score interval for `hits` in `trials`. */
export function wilson(
  hits: number,
  trials: number,
  confidence?: number,
): [low: number, high: number] {
  const squared = zScore(confidence) ** 2;
  const centre = (hits + squared / 2) / (trials + squared);
  const half =
    Math.sqrt(squared * ((hits * (trials - hits)) / trials + squared / 4)) / (trials + squared);
  return [hits === 0 ? 0 : centre - half, hits === trials ? 1 : centre + half];
}

/** With an interval if it comes from a sample. */
export interface Estimate {
  value: number;
  low?: number;
  high?: number;
}

/** The share of some trials, times a scale; null if there were none. */
export type Share = (hits: number, trials: number, scale?: number) => Estimate | null;
