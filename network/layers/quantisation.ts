// Quantises real numbers to an array's integer types: real = (integer − zero point) × scale.
import { InputError } from '../../core/errors.js';
import { type IntType, type Range, rangeOf, typeName } from '../../core/int-type.js';
import { checkSparsity, prune } from '../../core/pruning.js';
import type { Sparsity } from '../../core/sparsity.js';
import type { Tensor } from '../../core/tensor.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import type { Numbers } from '../../golden/product.js';
import { roundEven } from '../value.js';

/** The operand types and sparsity of the array that a network is quantised for. */
export interface Precision extends Sparsity {
  act: IntType;
  weight: IntType;
  prune?: boolean;
  /** Set for a float array. Operands are then rounded to its format instead of quantised. */
  float?: FloatGrid;
}

/** A quantisation grid. `min` and `max` bound the integers minus their zero point. */
export interface Grid extends Range {
  scale: number;
}

export function rangeIn(values: Numbers, range: Range = { min: 0, max: 0 }): Range {
  let { min, max } = range;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { min, max };
}

/** Fits a grid to a range: symmetric for a signed type, so that zero stays zero, and with a zero point for an unsigned type. */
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

/** The offset that brings integers in this range within the type. `flag` is the option to name if none does. */
export function offsetInto(type: IntType, { min, max }: Range, flag: string): number {
  const room = rangeOf(type);
  if (min >= room.min && max <= room.max) return 0;
  if (max - min <= room.max - room.min) return room.min - min;
  throw new InputError(
    `it has integers from ${min} to ${max}, more than ${typeName(type)} holds. Widen ${flag}`,
  );
}

/** The weights of a GEMM, K × N, minus their zero points. */
export interface Weights {
  shape: number[];
  data: Numbers;
  scales: Float64Array;
  /** Added to each column's weights to bring them within the array's type. */
  offsets: Float64Array;
  pruned: number;
}

const UNSCALED: Grid = { scale: 1, min: -Infinity, max: Infinity };

/** Each range includes zero. */
function columnRanges({ shape: [, cols], data }: Tensor): Range[] {
  const least = new Float64Array(cols);
  const most = new Float64Array(cols);
  for (let at = 0; at < data.length;) {
    for (let col = 0; col < cols; col++, at++) {
      if (data[at] < least[col]) least[col] = data[at];
      if (data[at] > most[col]) most[col] = data[at];
    }
  }
  return Array.from(least, (min, col) => ({ min, max: most[col] }));
}

/**
 * If the model's column scales are `given`, `real` is already divided by them. Otherwise each column gets a
 * scale from its range. It may overwrite `real`.
 */
export function quantiseWeights(
  real: Tensor,
  given: Float64Array | undefined,
  precision: Precision,
): Weights {
  const { weights, pruned } = precision.prune
    ? prune(real, precision)
    : { weights: real, pruned: 0 };
  const { data } = weights;
  const ranges = columnRanges(weights);
  const grids = ranges.map((range) => (given ? UNSCALED : gridFor(range, precision.weight)));
  for (let at = 0; at < data.length;)
    for (let col = 0; col < grids.length; col++, at++) data[at] = onGrid(data[at], grids[col]);
  const scales = given ?? Float64Array.from(grids, ({ scale }) => scale);
  const offsets = Float64Array.from(columnRanges(weights), (range) =>
    offsetInto(precision.weight, range, '--weight-type'),
  );
  if (precision.block > 1 && offsets.some((offset) => offset !== 0)) {
    throw new InputError(
      'its weights need a zero point, so a sparse array has no zeros to skip. Give a wider, signed --weight-type',
    );
  }
  checkSparsity({ shape: real.shape, data, source: { file: 'its weight matrix' } }, precision);
  return { shape: real.shape, data: narrowed(data, true), scales, offsets, pruned };
}

/** Copies weights to a narrower array, if that holds them all: they are most of a large network's memory. */
export function narrowed(data: Float64Array, areIntegers: boolean): Numbers {
  const narrow = areIntegers ? new Int16Array(data) : new Float32Array(data);
  for (let at = 0; at < data.length; at++) if (narrow[at] !== data[at]) return data;
  return narrow;
}
