// Operators that give each output from the operands at its own place.
import { InputError } from '../../core/errors.js';
import { parseType, rangeOf } from '../../core/int-type.js';
import type { Inputs, Node } from '../graph.js';
import { codeOf, ELEMENT_TYPES, FLOAT16 } from '../onnx/tensor.js';
import { along, broadcastsTo, isFloat, roundEven, scalar, type Value } from '../value.js';
import { add, clamp, type Formula, multiplyAdd, relu } from './parts/mapping.js';
import {
  among,
  ANY,
  before,
  FLAG,
  FLOAT,
  INT,
  INTEGERS,
  like,
  NUMBERS,
  optional,
  REALS,
  required,
  type Signature,
  since,
} from './signature.js';

type Definition = (node: Node, inputs: Inputs) => Formula;
type ElementwiseOperator = Signature & { define: Definition };

const FLOAT32_MAX = 2 ** 128 - 2 ** 104;

/** Half floats are read as float32, so a cast to one would not round. */
const CAST_TYPES = 'float32 float64 bool int8 uint8 int16 uint16 int32 uint32 int64 uint64';
const QUANTISED_TYPES = 'int2 uint2 int4 uint4 int8 uint8 int16 uint16';
const codesOf = (types: string): number[] => types.split(' ').map(codeOf);

const unary = (compute: (x: number) => number, types = REALS): ElementwiseOperator => ({
  inputs: { X: types },
  define: (_, [x]) => ({ operands: [x], compute }),
});

const activation = (
  attributes: Signature['attributes'],
  make: (node: Node) => (x: number) => number,
): ElementwiseOperator => ({
  inputs: { X: REALS },
  attributes,
  define: (node, [x]) => ({ operands: [x], compute: make(node) }),
});

/** Before opset 7, `axis` says where the second operand lies within the first. */
const binary = (compute: Formula['compute'], second = like(0)): ElementwiseOperator => ({
  inputs: { A: NUMBERS, B: second },
  attributes: { axis: before(7, INT), broadcast: before(7, FLAG) },
  define(node, [x, y]) {
    const legacy = node.attributes.axis !== undefined;
    return {
      operands: [x, legacy ? along(y, x.shape, node.number('axis', 0)) : y],
      compute: isFloat(x.type) ? compute : onIntegers(compute, x.type),
    };
  },
});

const multiply = (x: number, y: number): number => x * y;

/** As C's pow. JavaScript's gives NaN for a base of 1 or -1 where that gives 1. */
const power = (x: number, y: number): number =>
  x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y;

/** A double loses the low bits of a result past 2^53, and those are the ones that an integer type keeps. */
function onIntegers(compute: Formula['compute'], type: string): Formula['compute'] {
  if (compute === multiply && parseType(type).width <= 32) return Math.imul;
  return (x, y, z) => {
    const result = compute(x, y, z);
    // Exporters write the largest int64 for "to the end", and may pass it through a sum unchanged.
    const limit = Math.max(Number.MAX_SAFE_INTEGER, Math.abs(x), Math.abs(y));
    if (y === 0 || !(Math.abs(result) > limit)) return result;
    throw new InputError(
      'it gives an integer past 2^53, which is not exact. Cast its inputs to floats',
    );
  };
}

/** By its Taylor series with positive terms, which does not cancel. */
function erf(x: number): number {
  if (!(Math.abs(x) < 5)) return Math.sign(x);
  let sum = x;
  for (let term = x, n = 1; Math.abs(term) > 1e-12 * Math.abs(sum); n++)
    sum += term *= (2 * x * x) / (2 * n + 1);
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** The integer that a float32 quotient rounds to, within a type. NaN gives the least, as in onnxruntime. */
export function saturating(type: string): (quotient: number, zero: number) => number {
  const { min, max } = rangeOf(parseType(type));
  return (quotient, zero) => {
    const level = roundEven(Math.fround(quotient)) + zero;
    return level > max ? max : level >= min ? level : min;
  };
}

export function castType(node: Node): string {
  return ELEMENT_TYPES[node.number('to', 0)]?.type as string;
}

/** What QuantizeLinear gives if it has no zero point, whose type would decide. */
export function quantisedType(node: Node): string {
  return ELEMENT_TYPES[node.number('output_dtype', 0)]?.type ?? 'uint8';
}

/** `parameter` may repeat over `x`, but not enlarge it. */
function within(x: Value, parameter: Value, name: string): Value {
  if (broadcastsTo(parameter.shape, x.shape)) return parameter;
  throw new InputError(
    `its ${name} of ${parameter.shape.join(' × ')} does not go with an input of ${x.shape.join(' × ')}`,
  );
}

function gridOperands(node: Node, [x, scale]: Inputs, zero: Value): Value[] {
  const shaped = (parameter: Value, name: string): Value =>
    within(x, along(parameter, x.shape, node.number('axis', 1)), name);
  if ([scale, zero].some(({ shape, data }) => shape.length > 1 && data.length > 1))
    throw new InputError(
      'its scale or zero point has several axes. Quantise per tensor or per axis',
    );
  return [x, shaped(scale, 'scale'), shaped(zero, 'zero point')];
}

const GRID_ATTRIBUTES = { axis: INT, block_size: among(0) };

export const FORMULAS: Record<string, ElementwiseOperator> = {
  Abs: unary(Math.abs, NUMBERS),
  Ceil: unary(Math.ceil),
  Erf: unary(erf, NUMBERS),
  Exp: unary(Math.exp),
  Floor: unary(Math.floor),
  Log: unary(Math.log),
  Neg: unary((x) => -x, NUMBERS),
  Reciprocal: unary((x) => 1 / x),
  Relu: unary(relu, NUMBERS),
  Sigmoid: unary((x) => 1 / (1 + Math.exp(-x))),
  Softplus: unary((x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)))),
  Sqrt: unary(Math.sqrt),
  Tanh: unary(Math.tanh),
  HardSwish: unary((x) => x * clamp(x / 6 + 0.5, 0, 1)),
  HardSigmoid: activation({ alpha: FLOAT, beta: FLOAT }, (node) => {
    const alpha = node.number('alpha', 0.2);
    const beta = node.number('beta', 0.5);
    return (x) => clamp(alpha * x + beta, 0, 1);
  }),
  LeakyRelu: activation({ alpha: FLOAT }, (node) => {
    const alpha = node.number('alpha', 0.01);
    return (x) => (x < 0 ? alpha * x : x);
  }),
  Elu: activation({ alpha: FLOAT }, (node) => {
    const alpha = node.number('alpha', 1);
    return (x) => (x < 0 ? alpha * Math.expm1(x) : x);
  }),
  Selu: activation({ alpha: FLOAT, gamma: FLOAT }, (node) => {
    const alpha = node.number('alpha', node.opset < 6 ? 1.6732 : 1.6732632);
    const gamma = node.number('gamma', node.opset < 6 ? 1.0507 : 1.050701);
    return (x) => gamma * (x < 0 ? alpha * Math.expm1(x) : x);
  }),
  Gelu: activation({ approximate: among('none', 'tanh') }, (node) =>
    node.text('approximate', 'none') === 'tanh'
      ? (x) => (x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)))) / 2
      : (x) => (x * (1 + erf(x / Math.SQRT2))) / 2,
  ),
  Add: binary(add),
  Sub: binary((x, y) => x - y),
  Mul: binary(multiply),
  Div: binary((x, y) => x / y),
  Pow: binary(power, NUMBERS),
  PRelu: {
    inputs: { X: NUMBERS, slope: like(0) },
    define(node, [x, slope]) {
      const times = isFloat(x.type) ? multiply : onIntegers(multiply, x.type);
      return {
        operands: [x, node.opset < 7 ? along(slope, x.shape, 1) : slope],
        compute: (value, alpha) => (value < 0 ? times(alpha, value, 0) : value),
      };
    },
  },
  Clip: {
    inputs: {
      input: NUMBERS,
      min: since(11, optional(like(0))),
      max: since(11, optional(like(0))),
    },
    attributes: { min: before(11, FLOAT), max: before(11, FLOAT) },
    define(node, inputs) {
      const [x] = inputs;
      const largest = x.type === 'float32' ? FLOAT32_MAX : Number.MAX_VALUE;
      const min = inputs.at(1) ?? scalar(node.number('min', -largest));
      const max = inputs.at(2) ?? scalar(node.number('max', largest));
      return { operands: [x, min, max], compute: clamp };
    },
  },
  Cast: {
    inputs: { input: ANY },
    // The last two apply only to 8-bit floats.
    attributes: {
      to: required(among(...codesOf(CAST_TYPES))),
      saturate: FLAG,
      round_mode: among('up', 'down', 'nearest'),
    },
    define: (node, [x]) => ({ operands: [x], compute: (value) => value, type: castType(node) }),
  },
  BatchNormalization: {
    inputs: { X: REALS, scale: REALS, B: REALS, mean: REALS, var: REALS },
    // A node with one output is in test mode, where momentum has no part. The parameters' shape tells `spatial`.
    attributes: {
      epsilon: FLOAT,
      momentum: FLOAT,
      training_mode: among(0),
      is_test: before(7, FLAG),
      spatial: before(9, FLAG),
    },
    define(node, [x, scale, bias, mean, variance]) {
      if ([bias, mean, variance].some(({ data }) => data.length !== scale.data.length))
        throw new InputError('its scale, bias, mean and variance differ in size');
      const epsilon = node.number('epsilon', 1e-5);
      const factor = {
        ...scale,
        data: scale.data.map((value, at) => value / Math.sqrt(variance.data[at] + epsilon)),
      };
      const shift = {
        ...bias,
        data: bias.data.map((value, at) => value - mean.data[at] * factor.data[at]),
      };
      return {
        operands: [x, within(x, along(factor, x.shape, 1), 'scale'), along(shift, x.shape, 1)],
        compute: multiplyAdd,
      };
    },
  },
  QuantizeLinear: {
    inputs: { x: NUMBERS, y_scale: NUMBERS, y_zero_point: optional(INTEGERS) },
    // `saturate` applies only to 8-bit floats.
    attributes: {
      ...GRID_ATTRIBUTES,
      output_dtype: among(0, ...codesOf(QUANTISED_TYPES)),
      precision: among(0, codeOf('float32')),
      saturate: FLAG,
    },
    define(node, inputs) {
      const zero = inputs.at(2) ?? scalar(0, quantisedType(node));
      const { type } = zero;
      if (node.number('output_dtype', 0) && type !== quantisedType(node))
        throw new InputError(
          `its output_dtype is ${quantisedType(node)}, but its zero point is ${type}`,
        );
      const saturate = saturating(type);
      return {
        operands: gridOperands(node, inputs, zero),
        compute: (x, scale, point) => saturate(x / scale, point),
        type,
      };
    },
  },
  DequantizeLinear: {
    inputs: { x: INTEGERS, x_scale: REALS, x_zero_point: optional(like(0)) },
    attributes: { ...GRID_ATTRIBUTES, output_dtype: among(0, codeOf('float32'), FLOAT16) },
    define: (node, inputs) => ({
      operands: gridOperands(node, inputs, inputs.at(2) ?? scalar(0)),
      compute: (x, scale, zero) => (x - zero) * scale,
      type: 'float32',
    }),
  },
};

/** The formula of each operator, for those who apply it at single places. */
export const ELEMENTWISE: Record<string, Definition | undefined> = Object.fromEntries(
  Object.entries(FORMULAS).map(([op, { define }]) => [op, define]),
);
