// From real numbers to the integers of an array. A real value is its integer, less a zero point, times a scale.
import { InputError } from '../../core/errors.js';
import { type IntType, type Range, rangeOf, typeName } from '../../core/int-type.js';
import { checkSparsity, prune } from '../../core/pruning.js';
import type { Sparsity } from '../../core/sparsity.js';
import type { Tensor } from '../../core/tensor.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import { roundEven } from '../value.js';

/** What a network is quantised for. */
export interface Precision extends Sparsity {
  act: IntType;
  weight: IntType;
  prune?: boolean;
  /** Operands are only rounded, to this array's format. */
  float?: FloatGrid;
}

/** The range is that of the integers less their zero point. */
export interface Grid extends Range {
  scale: number;
}

export function rangeIn(values: Float64Array, range: Range = { min: 0, max: 0 }): Range {
  let { min, max } = range;
  for (const value of values) {
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { min, max };
}

/** Symmetric for a signed type, so that zero stays zero, and with a zero point for an unsigned one. */
export function gridFor({ min, max }: Range, type: IntType): Grid {
  const top = rangeOf(type).max;
  if (type.signed) return { scale: Math.max(max, -min) / top || 1, min: -top, max: top };
  const scale = (max - min) / top || 1;
  const zero = Math.round(-min / scale);
  return { scale, min: -zero, max: top - zero };
}

export function onGrid(value: number, { scale, min, max }: Grid): number {
  const steps = roundEven(value / scale);
  return steps > max ? max : steps >= min ? steps : min;
}

/** What to add to integers in this range to bring them within the type. `flag` sets that type. */
export function offsetInto(type: IntType, { min, max }: Range, flag: string): number {
  const room = rangeOf(type);
  if (min >= room.min && max <= room.max) return 0;
  if (max - min <= room.max - room.min) return room.min - min;
  throw new InputError(
    `it has integers from ${min} to ${max}, more than ${typeName(type)} holds. Widen ${flag}`,
  );
}

/** The weights of a GEMM, K × N, less their zero points. */
export interface Weights extends Tensor {
  scales: Float64Array;
  /** What the array gets added to each column. */
  offsets: Float64Array;
  pruned: number;
}

/** `real` has a column's weights in units of its `given` scale; with none, each column gets a grid of its own. */
export function quantiseWeights(
  real: Tensor,
  given: Float64Array | undefined,
  precision: Precision,
): Weights {
  const [depth, cols] = real.shape;
  const { weights, pruned } = precision.prune
    ? prune(real, precision)
    : { weights: real, pruned: 0 };
  const data = weights.data.slice();
  const scales = new Float64Array(cols);
  const offsets = new Float64Array(cols);
  const column = new Float64Array(depth);
  for (let col = 0; col < cols; col++) {
    for (let tap = 0; tap < depth; tap++) column[tap] = data[tap * cols + col];
    const grid = given
      ? { scale: 1, min: -Infinity, max: Infinity }
      : gridFor(rangeIn(column), precision.weight);
    for (let tap = 0; tap < depth; tap++)
      data[tap * cols + col] = column[tap] = onGrid(column[tap], grid);
    scales[col] = given?.[col] ?? grid.scale;
    offsets[col] = offsetInto(precision.weight, rangeIn(column), '--weight-type');
  }
  if (precision.block > 1 && offsets.some((offset) => offset !== 0)) {
    throw new InputError(
      'its weights need a zero point, so a sparse array has no zeros to skip. Give a wider, signed --weight-type',
    );
  }
  const quantised = { shape: real.shape, data, scales, offsets, pruned };
  checkSparsity({ ...quantised, source: { file: 'its weight matrix' } }, precision);
  return quantised;
}
