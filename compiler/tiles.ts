// Orders the tiles of a GEMM into an array's stream lanes, padding with zeros at a matrix's edge.
import { times } from '../core/arrays.js';
import type { FloatFormat } from '../core/float-format.js';
import type { IntType } from '../core/int-type.js';
import type { Sparsity } from '../core/sparsity.js';
import { rowOf, type Tensor } from '../core/tensor.js';

/**
 * Packs one lane of the weight stream: the weight in the low bits, and its position in the sparsity
 * block above them.
 */
export function weightLane({ width }: IntType, weight: number, position: number): number {
  return (position << width) | (weight & ((1 << width) - 1));
}

interface Grid extends Sparsity {
  rows: number;
  cols: number;
  weight: IntType;
}

/**
 * Returns the weight lanes for each row of PEs. A block's non-zero weights fill its first slots.
 */
export function weightRows(
  w: Tensor,
  { top, left }: { top: number; left: number },
  { rows, cols, slots, block, weight }: Grid,
): Float64Array[] {
  const [depth, width] = w.shape;
  return times(rows, (row) => {
    const lanes = new Float64Array(cols * slots);
    const first = top + row * block;
    for (let col = 0; col < cols && left + col < width; col++) {
      let lane = col * slots;
      for (let position = 0; position < block && first + position < depth; position++) {
        const value = w.data[(first + position) * width + left + col];
        if (value !== 0) lanes[lane++] = weightLane(weight, value, position);
      }
    }
    return lanes;
  });
}

/** Yields one beat per row of `a`, holding `count` columns from column `first` on. */
export function* actRows(
  a: Tensor,
  first: number,
  count: number,
): Generator<{ lanes: Float64Array; last: boolean }> {
  const [height] = a.shape;
  for (let row = 0; row < height; row++) {
    const lanes = new Float64Array(count);
    lanes.set(rowOf(a, row).subarray(first, first + count));
    yield { lanes, last: row === height - 1 };
  }
}

/** Yields one beat per row of a matrix, with each value encoded in `format`. */
export function* floatRows(
  matrix: Tensor,
  format: FloatFormat,
): Generator<{ lanes: Float64Array; last: boolean }> {
  for (const { lanes, last } of actRows(matrix, 0, matrix.shape[1]))
    yield { lanes: lanes.map((value) => format.encode(value)), last };
}
