// Operators that give each output from the operands at its own place.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { parseType, rangeOf } from '../../core/int-type.js';
import { ELEMENT_TYPES } from '../onnx/tensor.js';
import type { Inputs, Node } from './graph.js';
import { add, clamp, type Formula, multiplyAdd, relu } from './mapping.js';
import { axisOf, reshaped, roundEven, scalar, type Value } from './value.js';

type Definition = (node: Node, inputs: Inputs) => Formula;

const unary =
  (make: (node: Node) => (x: number) => number): Definition =>
  (node, [x]) => ({ operands: [x], compute: make(node) });

/** Before opset 7, `axis` says where the second operand lies within the first. */
const binary =
  (compute: Formula['compute']): Definition =>
  (node, [x, y]) => {
    const legacy = node.opset < 7 && node.attributes.axis !== undefined;
    return { operands: [x, legacy ? along(y, x, node.number('axis', 0)) : y], compute };
  };

/** Shapes `parameter` to broadcast over `x` from that axis on. */
function along(parameter: Value, x: Value, axis: number): Value {
  if (parameter.data.length === 1 || parameter.shape.length === x.shape.length) return parameter;
  const after = x.shape.length - axisOf(axis, x.shape.length) - parameter.shape.length;
  return reshaped(parameter, [...parameter.shape, ...times(after, () => 1)]);
}

/** By its Taylor series with positive terms, which does not cancel. */
function erf(x: number): number {
  if (!(Math.abs(x) < 5)) return Math.sign(x);
  let sum = x;
  for (let term = x, n = 1; Math.abs(term) > 1e-12 * Math.abs(sum); n++)
    sum += term *= (2 * x * x) / (2 * n + 1);
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** The integer that a float32 quotient rounds to, within a type. */
export function saturating(type: string): (quotient: number, zero: number) => number {
  const { min, max } = rangeOf(parseType(type));
  return (quotient, zero) => clamp(roundEven(Math.fround(quotient)) + zero, min, max);
}

function gridOperands(node: Node, inputs: Inputs, type: string): Value[] {
  const [x, scale] = inputs;
  return [
    x,
    ...[scale, inputs.at(2) ?? scalar(0, type)].map((each) =>
      along(each, x, node.number('axis', 1)),
    ),
  ];
}

export const ELEMENTWISE: Record<string, Definition | undefined> = {
  Abs: unary(() => Math.abs),
  Ceil: unary(() => Math.ceil),
  Erf: unary(() => erf),
  Exp: unary(() => Math.exp),
  Floor: unary(() => Math.floor),
  Log: unary(() => Math.log),
  Neg: unary(() => (x) => -x),
  Reciprocal: unary(() => (x) => 1 / x),
  Relu: unary(() => relu),
  Sigmoid: unary(() => (x) => 1 / (1 + Math.exp(-x))),
  Softplus: unary(() => (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)))),
  Sqrt: unary(() => Math.sqrt),
  Tanh: unary(() => Math.tanh),
  HardSwish: unary(() => (x) => x * clamp(x / 6 + 0.5, 0, 1)),
  HardSigmoid: unary((node) => {
    const [alpha, beta] = [node.number('alpha', 0.2), node.number('beta', 0.5)];
    return (x) => clamp(alpha * x + beta, 0, 1);
  }),
  LeakyRelu: unary((node) => {
    const alpha = node.number('alpha', 0.01);
    return (x) => (x < 0 ? alpha * x : x);
  }),
  Elu: unary((node) => {
    const alpha = node.number('alpha', 1);
    return (x) => (x < 0 ? alpha * Math.expm1(x) : x);
  }),
  Selu: unary((node) => {
    const [alpha, gamma] = [node.number('alpha', 1.6732632), node.number('gamma', 1.050701)];
    return (x) => gamma * (x < 0 ? alpha * Math.expm1(x) : x);
  }),
  Gelu: unary((node) =>
    node.text('approximate', 'none') === 'tanh'
      ? (x) => (x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)))) / 2
      : (x) => (x * (1 + erf(x / Math.SQRT2))) / 2,
  ),
  Add: binary(add),
  Sub: binary((x, y) => x - y),
  Mul: binary((x, y) => x * y),
  Div: binary((x, y) => x / y),
  Pow: binary((x, y) => x ** y),
  PRelu: (node, [x, slope]) => ({
    operands: [x, node.opset < 7 ? along(slope, x, 1) : slope],
    compute: (value, alpha) => (value < 0 ? alpha * value : value),
  }),
  Clip: (node, inputs) => ({
    operands: [
      inputs[0],
      inputs.at(1) ?? scalar(node.number('min', -Infinity)),
      inputs.at(2) ?? scalar(node.number('max', Infinity)),
    ],
    compute: clamp,
  }),
  Cast(node, [x]) {
    const type = ELEMENT_TYPES[node.number('to', 0)]?.type;
    if (type === undefined) throw new InputError('it casts to a type that is no number');
    return { operands: [x], compute: (value) => value, type };
  },
  BatchNormalization(node, [x, scale, bias, mean, variance]) {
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
      operands: [x, along(factor, x, 1), along(shift, x, 1)],
      compute: multiplyAdd,
    };
  },
  QuantizeLinear(node, inputs) {
    const operands = gridOperands(
      node,
      inputs,
      ELEMENT_TYPES[node.number('output_dtype', 0)]?.type ?? 'uint8',
    );
    const saturate = saturating(operands[2].type);
    return {
      operands,
      compute: (x, scale, zero) => saturate(x / scale, zero),
      type: operands[2].type,
    };
  },
  DequantizeLinear: (node, inputs) => ({
    operands: gridOperands(node, inputs, inputs[0].type),
    compute: (x, scale, zero) => (x - zero) * scale,
    type: 'float32',
  }),
};
