// ABFT thresholds: how far rounding alone can move a row's sum from its checksum.
import { type FloatFormat, FORMATS, peakOf } from '../../core/float-format.js';
import { rowOf, type Tensor } from '../../core/tensor.js';

/** Returns the threshold for one row of A. */
export type Threshold = (row: Float64Array) => number;

/** The mean, and the Bhatia-Davis bound on the variance, which needs only the extremes. */
function moments(values: Float64Array): { mean: number; variance: number } {
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let at = 0; at < values.length; at++) {
    sum += values[at];
    if (values[at] < min) min = values[at];
    if (values[at] > max) max = values[at];
  }
  const mean = sum / values.length;
  return { mean, variance: Math.max(0, (max - mean) * (mean - min)) };
}

export interface VarianceOptions {
  eMax: number;
  sigmas: number;
  blockDepth: number;
}

/**
 * The V-ABFT threshold: Algorithm 1 of Gao, Hua and Chen, summed over the blocks of rows of `w`.
 */
export function varianceThreshold(
  w: Tensor,
  { eMax, sigmas, blockDepth }: VarianceOptions,
): Threshold {
  const [depth, n] = w.shape;
  const blocks: Record<'top' | 'means' | 'squares' | 'variances', number>[] = [];
  for (let top = 0; top < depth; top += blockDepth) {
    const block = { top, means: 0, squares: 0, variances: 0 };
    for (let k = top; k < Math.min(top + blockDepth, depth); k++) {
      const { mean, variance } = moments(rowOf(w, k));
      block.means += Math.abs(mean);
      block.squares += mean * mean;
      block.variances += variance;
    }
    blocks.push(block);
  }
  return (row) =>
    blocks.reduce((total, { top, means, squares, variances }) => {
      const { mean, variance } = moments(row.subarray(top, top + blockDepth));
      const bias = n * Math.abs(mean) * means;
      const single = Math.sqrt(n * mean * mean * variances + n * n * variance * squares);
      const joint = Math.sqrt(n * variance * variances);
      return total + eMax * (bias + sigmas * (single + joint));
    }, 0);
}

/**
 * The A-ABFT threshold of three standard deviations, as in equation 26 of Gao, Hua and Chen. Their
 * y is computed for each row.
 */
export function probabilisticThreshold(rowSums: Float64Array, format: FloatFormat): Threshold {
  const n = rowSums.length;
  // The paper counts 23 bits for fp32, but includes the hidden bit for the other formats.
  const unit = (format === FORMATS.fp32 ? 2 : 1) * format.roundoff;
  const factor = 3 * Math.sqrt((n * (n + 1) * (n + 0.5) + 2 * n) / 24) * unit * peakOf(rowSums);
  return (row) => factor * peakOf(row);
}
