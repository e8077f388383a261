// Works out what a flip in an operand buffer does to a GEMM's results, in integers or in floating point.
import type { FaultSite } from '../../../core/fault-site.js';
import type { FloatFormat } from '../../../core/float-format.js';
import { floatDot, type FloatGrid } from '../../../golden/float-gemm.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import { flipError } from '../propagation/rules.js';
import { type BufferFlip, type Buffers, locateFlip } from './buffers.js';

/** Gives one result's entry in `SumErrors`, or nothing if the result stays right. */
type ErrorAt = (row: number, col: number) => number | undefined;

/**
 * Returns the wrong results of a flip at the start of a step, by row-major index. As in `SumErrors`, a
 * value is the error for integers, and the wrong result itself for floats. No checker sees them.
 */
export function bufferErrors(
  buffers: Buffers,
  product: LayerProduct,
  site: FaultSite,
): Map<number, number> {
  const [k, n] = product.weights.shape;
  const flip = locateFlip(buffers, [product.rows.length, k, n], site);
  const errorAt = product.float
    ? followFloatFlip(product, flip, product.float)
    : followIntegerFlip(product, flip, buffers);
  const errors = new Map<number, number>();
  for (const row of flip.rows) {
    for (const col of flip.cols) {
      const error = errorAt(row, col);
      if (error !== undefined) errors.set(row * n + col, error);
    }
  }
  return errors;
}

function followIntegerFlip(
  { source, rows, taps, offset, weights }: LayerProduct,
  { holds, bit, inner }: BufferFlip,
  buffers: Buffers,
): ErrorAt {
  const [, n] = weights.shape;
  const aAt = (row: number, at: number): number => source[rows[row] + taps[at]] + offset;
  const wAt = (at: number, col: number): number =>
    weights.data[at * n + col] + weights.offsets[col];
  const changeIn = (value: number): number => flipError(value, bit, buffers[holds]);
  return (row, col) => {
    if (holds === 'act') return changeIn(aAt(row, inner)) * wAt(inner, col) || undefined;
    if (holds === 'weight') return changeIn(wAt(inner, col)) * aAt(row, inner) || undefined;
    let partial = 0;
    for (let at = 0; at < inner; at++) partial += aAt(row, at) * wAt(at, col);
    return changeIn(partial);
  };
}

/** Rounding makes an error depend on every later addition, so each result is added up again. */
function followFloatFlip(
  { source, rows, taps, weights }: LayerProduct,
  { holds, bit, inner }: BufferFlip,
  grid: FloatGrid,
): ErrorAt {
  const [k, n] = weights.shape;
  const operands = [new Float64Array(k), new Float64Array(k)];
  const [acts, column] = operands;
  const flipped = (format: FloatFormat, value: number): number =>
    format.decode((format.encode(value) ^ (1 << bit)) >>> 0);
  const dotOf = (first: number, end: number): number =>
    floatDot(
      operands.map((values) => values.subarray(first, end)),
      grid,
    );

  function addWithFlip(): number {
    if (holds !== 'sum') {
      const values = holds === 'act' ? acts : column;
      values[inner] = flipped(grid.input, values[inner]);
      return floatDot(operands, grid);
    }
    let total = flipped(grid.sum, dotOf(0, inner));
    for (let first = inner; first < k; first += grid.rows)
      total = grid.sum.round(total + dotOf(first, first + grid.rows));
    return total;
  }

  return (row, col) => {
    for (let at = 0; at < k; at++) {
      acts[at] = source[rows[row] + taps[at]];
      column[at] = weights.data[at * n + col];
    }
    const right = floatDot(operands, grid);
    const found = addWithFlip();
    return Object.is(found, right) ? undefined : found;
  };
}
