// Measures V-ABFT's e_max, a property of the hardware: the largest rounding error in a row's sum,
// relative to its checksum.
import { InputError } from '../../core/errors.js';
import type { Progress } from '../../core/progress.js';
import { Random } from '../../core/random.js';
import { filled, rowOf, type Tensor } from '../../core/tensor.js';
import { checkSize } from '../operands.js';
import { Abft, type AbftOptions, BLOCK, formatNamed } from './abft.js';

/** Number of trial rows that share one random weight matrix. */
const BATCH = 128;

export interface CalibrationOptions {
  /** Rows and columns of the weight matrix (default 1,024 × 256). */
  depth?: number;
  columns?: number;
  /** Number of activation rows to try (default 100,000, as in the V-ABFT paper). */
  trials?: number;
  /** Safety factor on the largest error (default 1.2, as in the V-ABFT paper). */
  margin?: number;
  seed?: number;
  onProgress?: Progress;
}

export interface Calibration {
  depth: number;
  columns: number;
  trials: number;
  /** The largest relative error observed. */
  largest: number;
  eMax: number;
}

/**
 * Follows the V-ABFT paper's calibration on positive operands. `multiply` is your GEMM, including
 * any rounding of its output.
 */
export function calibrateEMax(
  multiply: (a: Tensor, w: Tensor) => Tensor,
  options: CalibrationOptions & Pick<AbftOptions, 'format' | 'checked'>,
): Calibration {
  const { depth = BLOCK.depth, columns = BLOCK.width, trials = 100_000, margin = 1.2 } = options;
  if (![depth, columns, trials].every((count) => Number.isInteger(count) && count >= 1))
    throw new InputError(
      '--depth, --columns and --trials are counts. Give whole numbers of at least 1.',
    );
  checkSize(depth, [Math.max(depth, BATCH), columns]);
  const format = formatNamed('format', options.format);
  const random = new Random(options.seed ?? 1);
  const draw = (shape: number[], scale: number): Tensor =>
    filled(shape, () => format.round(scale * Math.abs(1 + random.normal())));
  let largest = 0;
  for (let done = 0; done < trials; done += BATCH) {
    const a = draw([Math.min(BATCH, trials - done), depth], 1);
    // Scaling by a power of two does not change the rounding, and keeps long sums within fp16's
    // range.
    const w = draw([depth, columns], 2 ** -Math.ceil(Math.log2(depth) / 2));
    const abft = new Abft({ a, w }, { ...options, eMax: 1 });
    const product = multiply(a, abft.weights);
    for (let row = 0; row < a.shape[0]; row++) {
      for (const { difference, checksum } of abft.checksOf(row, rowOf(product, row)))
        largest = Math.max(largest, difference === 0 ? 0 : Math.abs(difference / checksum));
    }
    options.onProgress?.(done + BATCH, trials);
  }
  // A small trial may see no rounding at all, so e_max is never less than the unit roundoff.
  const { roundoff } = formatNamed('checked', options.checked ?? options.format);
  return { depth, columns, trials, largest, eMax: margin * Math.max(largest, roundoff) };
}
