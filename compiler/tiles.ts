// Tiles of a GEMM in the order of an array's lanes. Past the edge of a matrix, a tile is zero.
import { times } from '../core/arrays.js';
import type { FloatFormat } from '../core/float-format.js';
import type { IntType } from '../core/int-type.js';
import type { Sparsity } from '../core/sparsity.js';
import { rowOf, type Tensor } from '../core/tensor.js';

/** A lane of the weight stream: the weight's bits, with its position in the block above them. */
export function weightLane({ width }: IntType, weight: number, position: number): number {
  return (position << width) | (weight & ((1 << width) - 1));
}

interface Grid extends Sparsity {
  rows: number;
  cols: number;
  weight: IntType;
}

/** The lanes for each row of PEs. The weights of a block that are not zero fill its first slots. */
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

/** `count` columns of every row of `a`, from column `first` on. */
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

/** Every row of a matrix, as the bits of its values. */
export function* floatRows(
  matrix: Tensor,
  format: FloatFormat,
): Generator<{ lanes: Float64Array; last: boolean }> {
  for (const { lanes, last } of actRows(matrix, 0, matrix.shape[1]))
    yield { lanes: lanes.map((value) => format.encode(value)), last };
}
