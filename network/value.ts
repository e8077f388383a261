// A network's tensors, and index arithmetic on them. Every tensor holds doubles; its type says how they are rounded.
import { InputError } from '../core/errors.js';
import { parseType } from '../core/int-type.js';
import { MAX_ELEMENTS, sizeOf, type Tensor } from '../core/tensor.js';
import { counted } from '../core/wording.js';
import type { Numbers } from '../golden/product.js';

export interface Value extends Tensor {
  /** `float32`, `float64`, `bool`, or an integer type such as `uint8`. */
  type: string;
}

/** The most values in a tensor that may decide a shape, as Reshape's second input does. */
export const MAX_SHAPE_VALUES = 2 ** 10;

export function isFloat(type: string): boolean {
  return type.startsWith('float');
}

export function isInteger(type: string): boolean {
  return type.includes('int');
}

export function allocate(shape: number[], type: string): Value {
  return { shape, type, data: new Float64Array(checkedSize(shape)) };
}

export function checkedSize(shape: number[]): number {
  const size = sizeOf(shape);
  if (size <= MAX_ELEMENTS && shape.every((length) => Number.isInteger(length) && length >= 0)) {
    return size;
  }
  throw new InputError(
    `it needs a tensor of ${shape.join(' × ')}, and the limit is ${counted(MAX_ELEMENTS, 'value')}`,
  );
}

export function vector(values: ArrayLike<number>, type = 'int64'): Value {
  return { shape: [values.length], type, data: Float64Array.from(values) };
}

export function scalar(value: number, type = 'float32'): Value {
  return { ...vector([value], type), shape: [] };
}

export function checkFills(count: number, shape: number[]): void {
  if (sizeOf(shape) !== count || !shape.every((length) => length >= 0))
    throw new InputError(`${counted(count, 'value')} do not fill the shape ${shape.join(' × ')}`);
}

export function reshaped({ data, type }: Value, shape: number[]): Value {
  checkFills(data.length, shape);
  return { shape, type, data };
}

/** Returns the cast to this type. An integer type wraps around, and turns NaN and the infinities into 0. */
export function rounding(type: string): (value: number) => number {
  if (isFloat(type)) return type === 'float32' ? Math.fround : (value) => value;
  if (type === 'bool') return (value) => Number(value !== 0);
  const { width, signed } = parseType(type);
  const spare = 32 - width;
  if (spare >= 0)
    return signed ? (value) => (value << spare) >> spare : (value) => (value << spare) >>> spare;
  return (value) => {
    const whole = Number.isFinite(value) ? Math.trunc(value) + 0 : 0;
    return signed || whole >= 0 ? whole : whole + 2 ** width;
  };
}

/** Rounds to the nearest integer, with ties to even. Valid for magnitudes below 2^51. */
export function roundEven(value: number): number {
  const magic = 1.5 * 2 ** 52;
  return value + magic - magic;
}

export function axisOf(axis: number, rank: number): number {
  if (axis >= -rank && axis < rank) return axis < 0 ? axis + rank : axis;
  throw new InputError(`it names axis ${axis} of a tensor with ${counted(rank, 'dimension')}`);
}

/** Resolves negative axes, and refuses an axis that is listed twice. */
export function axesOf(axes: readonly number[], rank: number): number[] {
  const found = axes.map((axis) => axisOf(axis, rank));
  if (new Set(found).size === found.length) return found;
  throw new InputError(`it names an axis twice in ${axes.join(', ')}`);
}

/** The shape in which a parameter broadcasts over `shape`, with its own first axis at `axis`. */
export function shapeAlong(parameter: number[], shape: readonly number[], axis: number): number[] {
  if (sizeOf(parameter) === 1) return [];
  if (parameter.length === shape.length) return parameter;
  const after = shape.length - axisOf(axis, shape.length) - parameter.length;
  return [...parameter, ...new Array<number>(after).fill(1)];
}

/** Reshapes `parameter` to broadcast over `shape`, with its own first axis at `axis`. */
export function along(parameter: Value, shape: readonly number[], axis: number): Value {
  return reshaped(parameter, shapeAlong(parameter.shape, shape, axis));
}

export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

/** Lists every sum of one offset from each axis, in row-major order. */
export function offsetTable(axes: readonly ArrayLike<number>[]): Int32Array {
  let table = Int32Array.of(0);
  for (const offsets of axes) {
    const longer = new Int32Array(checkedSize([table.length, offsets.length]));
    for (let at = 0, outer = 0; outer < table.length; outer++) {
      for (let inner = 0; inner < offsets.length; inner++)
        longer[at++] = table[outer] + offsets[inner];
    }
    table = longer;
  }
  return table;
}

export function steps(count: number, step: number, first = 0): Int32Array {
  return new Int32Array(checkedSize([count])).map((_, index) => first + index * step);
}

export function stridedTable(shape: readonly number[], strides: readonly number[]): Int32Array {
  return offsetTable(shape.map((length, axis) => steps(length, strides[axis])));
}

export function gathered({ data, type }: Value, table: Int32Array, shape: number[]): Value {
  const output = allocate(shape, type);
  for (let at = 0; at < table.length; at++) output.data[at] = data[table[at]];
  return output;
}

export function transposed(value: Value, order: readonly number[]): Value {
  const strides = stridesOf(value.shape);
  const shape = order.map((axis) => value.shape[axis]);
  return gathered(
    value,
    stridedTable(
      shape,
      order.map((axis) => strides[axis]),
    ),
    shape,
  );
}

export function broadcastShape(shapes: readonly number[][]): number[] {
  const rank = Math.max(...shapes.map(({ length }) => length));
  return Array.from({ length: rank }, (_, axis) => {
    const lengths = new Set(shapes.map((shape) => shape[axis - rank + shape.length] ?? 1));
    lengths.delete(1);
    if (lengths.size <= 1) return [...lengths].at(0) ?? 1;
    throw new InputError(
      `the shapes ${shapes.map((shape) => shape.join(' × ')).join(' and ')} do not broadcast`,
    );
  });
}

export function broadcastsTo(from: readonly number[], to: readonly number[]): boolean {
  const skipped = to.length - from.length;
  return (
    skipped >= 0 && from.every((length, axis) => length === 1 || length === to[axis + skipped])
  );
}

/** For each flat index of the shape `to`, gives the flat index of the shape `from` that broadcasts to it. */
export function broadcastTable(from: readonly number[], to: readonly number[]): Int32Array {
  const padded = [...new Array<number>(to.length - from.length).fill(1), ...from];
  return stridedTable(
    to,
    stridesOf(padded).map((stride, axis) => (padded[axis] === 1 ? 0 : stride)),
  );
}

/** A NaN is the same as a NaN, and 0 the same as -0. */
export function isSame(first: number, second: number): boolean {
  return first === second || (Number.isNaN(first) && Number.isNaN(second));
}

export function differ(first: Numbers, second: Numbers): boolean {
  if (first === second) return false;
  if (first.length !== second.length) return true;
  for (let at = 0; at < first.length; at++) if (!isSame(first[at], second[at])) return true;
  return false;
}
