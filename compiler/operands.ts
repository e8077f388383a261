// Checks that a user's tensors suit the hardware, and reports where they do not.
import { InputError } from '../core/errors.js';
import type { FloatFormat } from '../core/float-format.js';
import { type IntType, rangeOf, typeName } from '../core/int-type.js';
import { filled, MAX_ELEMENTS, sizeOf, type Tensor } from '../core/tensor.js';
import { counted } from '../core/wording.js';

/** The most products in one result. With 16-bit operands, a longer sum could exceed 2^53. */
const MAX_DEPTH = 2 ** 20;

export interface Operand {
  /** The operand's name in messages, unless it comes from a file. */
  name: string;
  type: IntType;
  /** The command-line flag that sets the operand's type. */
  flag: string;
}

export function nameOf(tensor: Tensor, fallback: string): string {
  return tensor.source?.file ?? fallback;
}

/** Describes a position, as in "row 2, column 5", adding the line number for a text file. */
function describePosition({ shape, source }: Tensor, index: number): string {
  const indices = shape.map(
    (length, axis) => Math.floor(index / sizeOf(shape.slice(axis + 1))) % length,
  );
  if (shape.length !== 2) return `index [${indices.join(', ')}]`;
  const line = source?.lines ? `; line ${source.lines[indices[0]]} of the file` : '';
  return `row ${indices[0]}, column ${indices[1]} (counted from 0${line})`;
}

function checkFilled(tensor: Tensor, file: string): void {
  if (tensor.data.length === 0) throw new InputError(`${file} is empty. Give at least one value.`);
  if (tensor.data.length === sizeOf(tensor.shape)) return;
  throw new InputError(
    `${file} has ${counted(tensor.data.length, 'value')}, but the shape ${tensor.shape.join(' × ')}. Make them agree.`,
  );
}

export function checkValues(tensor: Tensor, { name, type, flag }: Operand): void {
  const { min, max } = rangeOf(type);
  const file = nameOf(tensor, name);
  checkFilled(tensor, file);
  const index = tensor.data.findIndex(
    (value) => !(value >= min && value <= max && value % 1 === 0),
  );
  if (index < 0) return;
  const value = tensor.data[index];
  const problem = Number.isInteger(value)
    ? `outside ${typeName(type)} (${min} to ${max}). Choose another ${flag}, or rescale the data`
    : 'not a whole number. Quantise the data first';
  throw new InputError(`${file}: ${value} at ${describePosition(tensor, index)} is ${problem}.`);
}

/** Rejects a product that is too large. `depth` is the number of products summed in one result. */
export function checkSize(depth: number, resultShape: number[]): void {
  if (depth <= MAX_DEPTH && sizeOf(resultShape) <= MAX_ELEMENTS) return;
  throw new InputError(
    `${resultShape.join(' × ')} results of ${counted(depth, 'product')} each is past the limits of ` +
      `${counted(MAX_ELEMENTS, 'result')} and ${counted(MAX_DEPTH, 'product')}. Split the work.`,
  );
}

/** Treats a vector as one row of A, or as one column of W. */
function asMatrix(tensor: Tensor, name: 'a' | 'w'): Tensor {
  const { shape } = tensor;
  if (shape.length === 2) return tensor;
  if (shape.length === 1) return { ...tensor, shape: name === 'a' ? [1, shape[0]] : [shape[0], 1] };
  throw new InputError(
    `${nameOf(tensor, name)} has ${counted(shape.length, 'dimension')}. Reshape it to a matrix.`,
  );
}

type Pair = Record<'a' | 'w', Tensor>;

/** Checks the shapes of the operands of `A × W`, and returns them as matrices. */
export function gemmShapes(operands: Pair): Pair {
  const a = asMatrix(operands.a, 'a');
  const w = asMatrix(operands.w, 'w');
  const shapes = `${nameOf(a, 'a')} is ${a.shape.join(' × ')} and ${nameOf(w, 'w')} is ${w.shape.join(' × ')}`;
  if (a.shape[1] !== w.shape[0]) {
    const cure =
      a.shape[1] === w.shape[1] ? 'Transpose W, perhaps.' : 'Look for a stray row or column.';
    throw new InputError(`${shapes}, but W needs a row for each column of A. ${cure}`);
  }
  checkSize(a.shape[1], [a.shape[0], w.shape[1]]);
  checkFilled(a, nameOf(a, 'a'));
  checkFilled(w, nameOf(w, 'w'));
  return { a, w };
}

/** Checks the shapes and values of integer GEMM operands, and returns them as matrices. */
export function gemmOperands(operands: Pair, types: { act: IntType; weight: IntType }): Pair {
  const { a, w } = gemmShapes(operands);
  checkValues(a, { name: 'a', type: types.act, flag: '--act-type' });
  checkValues(w, { name: 'w', type: types.weight, flag: '--weight-type' });
  return { a, w };
}

/**
 * Checks the shapes of floating-point GEMM operands, and rounds them to `format`. Infinities and
 * NaN are allowed, but a finite value must not round to infinity.
 */
export function floatOperands(operands: Pair, format: FloatFormat): Pair {
  const matrices = gemmShapes(operands);
  const [a, w] = (['a', 'w'] as const).map((name) => {
    const tensor = matrices[name];
    const rounded = filled(tensor.shape, (at) => format.round(tensor.data[at]));
    const index = rounded.data.findIndex(
      (value, at) => Math.abs(value) === Infinity && value !== tensor.data[at],
    );
    if (index < 0) return rounded;
    throw new InputError(
      `${nameOf(tensor, name)}: ${tensor.data[index]} at ${describePosition(tensor, index)} is past the largest ${format.name}, ${format.largest}. Choose another --format, or rescale the data.`,
    );
  });
  return { a, w };
}

/** Checks the shape and values of C in `C + A × W`, and returns it. */
export function addendOf(c: Tensor, shape: number[]): Tensor {
  if (c.shape.join() !== shape.join()) {
    throw new InputError(
      `${nameOf(c, 'c')} is ${c.shape.join(' × ')}, but the product is ${shape.join(' × ')}. Make them agree.`,
    );
  }
  checkValues(c, { name: 'c', type: { width: 52, signed: true }, flag: 'file' });
  return c;
}
