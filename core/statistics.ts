import { sumOf } from './arrays.js';
import { InputError } from './errors.js';

export const DEFAULT_CONFIDENCE = 0.95;

/** The probability that a normal variable lies within `z` standard deviations of its mean. */
function coverageOf(z: number): number {
  let term = z;
  let sum = 0;
  for (let odd = 3; term > sum * Number.EPSILON; odd += 2) {
    sum += term;
    term *= (z * z) / odd;
  }
  return sum * Math.sqrt(2 / Math.PI) * Math.exp((-z * z) / 2);
}

export function zScore(confidence = DEFAULT_CONFIDENCE): number {
  if (!(confidence >= 0.5 && confidence < 1)) {
    throw new InputError(
      `--confidence cannot be ${confidence}. Give at least 0.5 and less than 1, such as 0.99 or 99%.`,
    );
  }
  return solve(coverageOf, confidence, 9);
}

/** The two-sided critical value of Student's t (Abramowitz and Stegun, 26.7.3 and 26.7.4). */
export function tScore(freedom: number, confidence = DEFAULT_CONFIDENCE): number {
  const odd = freedom % 2;
  const within = (angle: number): number => {
    const cosine = Math.cos(angle);
    let term = Math.sin(angle) * cosine ** odd;
    let sum = 0;
    for (let power = odd; power <= freedom - 2; power += 2) {
      sum += term;
      term *= (cosine * cosine * (power + 1)) / (power + 2);
    }
    return odd ? (2 * (angle + sum)) / Math.PI : sum;
  };
  return Math.sqrt(freedom) * Math.tan(solve(within, confidence, Math.PI / 2));
}

/** Finds by bisection the x in [0, `high`] at which an increasing function reaches `value`. */
function solve(rising: (x: number) => number, value: number, high: number): number {
  let low = 0;
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (rising(middle) < value) low = middle;
    else high = middle;
  }
  return low;
}

/** The sample size that estimates any rate to within `margin`. The worst case is a rate of 0.5. */
export function samplesFor(margin: number, confidence?: number): number {
  if (margin > 0 && margin < 1) return Math.ceil((zScore(confidence) / (2 * margin)) ** 2);
  throw new InputError(
    `--margin cannot be ${margin}. Give a fraction between 0 and 1, such as 0.01 or 1%.`,
  );
}

export type Interval = [low: number, high: number];

/** Wilson's score interval for `hits` in `trials`. */
export function wilson(hits: number, trials: number, confidence?: number): Interval {
  return scoreInterval(hits / trials, trials, zScore(confidence));
}

function scoreInterval(rate: number, trials: number, score: number): Interval {
  const squared = score ** 2;
  const centre = (rate * trials + squared / 2) / (trials + squared);
  const half = Math.sqrt(squared * (rate * (1 - rate) * trials + squared / 4)) / (trials + squared);
  return [rate === 0 ? 0 : centre - half, rate === 1 ? 1 : centre + half];
}

/** Correlated trials, such as all faults that were injected with the same network input. */
export interface Cluster {
  hits: number;
  trials: number;
}

/**
 * A confidence interval for a rate that varies between randomly drawn clusters. Following Korn and
 * Graubard, it is Wilson's interval at the effective sample size. If a few clusters hold most of
 * the variance, the variance is poorly estimated, so Student's degrees of freedom are reduced.
 */
export function clusteredInterval(all: readonly Cluster[], confidence?: number): Interval {
  const clusters = all.filter(({ trials }) => trials > 0);
  const count = clusters.length;
  const hits = sumOf(clusters.map((cluster) => cluster.hits));
  const trials = sumOf(clusters.map((cluster) => cluster.trials));
  if (count < 2 || hits === 0 || hits === trials) return wilson(hits, trials, confidence);
  const rate = hits / trials;
  const squares = clusters.map((cluster) => (cluster.hits - rate * cluster.trials) ** 2);
  const variance = (sumOf(squares) * count) / (count - 1) / trials ** 2;
  const effective = (rate * (1 - rate)) / variance;
  if (effective >= trials) return scoreInterval(rate, trials, tScore(count - 1, confidence));
  const kurtosis = (count * sumOf(squares.map((square) => square ** 2))) / sumOf(squares) ** 2;
  const freedom = Math.min(count - 1, Math.round((2 * count) / Math.max(kurtosis - 1, 1)));
  return scoreInterval(rate, effective, tScore(freedom, confidence));
}

/** A value, with its confidence interval if it was estimated from a sample. */
export interface Estimate {
  value: number;
  low?: number;
  high?: number;
}
