// Operators that convert between floats and quantised integers.
import { InputError } from '../../core/errors.js';
import { parseType, rangeOf } from '../../core/int-type.js';
import type { Inputs, Node } from '../graph.js';
import { codeOf, ELEMENT_TYPES, FLOAT16 } from '../onnx/tensor.js';
import { along, isInteger, roundEven, scalar, type Value } from '../value.js';
import type { HostOperator } from './operator.js';
import { elementwise, requireFit } from './parts/elementwise.js';
import { type Compute, dequantise, withSimd } from './parts/mapping.js';
import {
  type KnownTensors,
  mapRange,
  type Scaling,
  UNBOUNDED,
  withinType,
} from './parts/origin.js';
import { sameShape } from './parts/shapes.js';
import { among, FLAG, INT, INTEGERS, like, NUMBERS, optional, REALS } from './signature.js';

const group = 'Arithmetic';
const QUANTISED_TYPES = 'int2 uint2 int4 uint4 int8 uint8 int16 uint16'.split(' ');
const SCALING_ATTRIBUTES = { axis: INT, block_size: among(0) };

/** Divides in float32, rounds, adds the zero point and saturates to the type. NaN gives the minimum, as in onnxruntime. */
function quantiser(type: string): Compute {
  const { min, max } = rangeOf(parseType(type));
  const quantise: Compute = (x, scale, zero) => {
    const level = roundEven(Math.fround(x / scale)) + zero;
    return level > max ? max : level >= min ? level : min;
  };
  return withSimd(quantise, {
    expression: '(f32x4.pmin (f32x4.pmax $3 (f32x4.add (f32x4.nearest (f32x4.div $0 $1)) $2)) $4)',
    constants: [min, max],
  });
}

/** QuantizeLinear's output type when it has no zero point to take the type from. */
function statedType(node: Node): string {
  return ELEMENT_TYPES[node.number('output_dtype', 0)]?.type ?? 'uint8';
}

/** The input, with the scale and the zero point shaped to broadcast over it. */
function alignOperands(node: Node, [x, scale]: Inputs, zero: Value): Value[] {
  const align = (parameter: Value, name: string): Value =>
    requireFit(x, along(parameter, x.shape, node.number('axis', 1)), name);
  if ([scale, zero].some(({ shape, data }) => shape.length > 1 && data.length > 1))
    throw new InputError(
      'its scale or zero point has several axes. Quantise per tensor or per axis',
    );
  return [x, align(scale, 'scale'), align(zero, 'zero point')];
}

/** The node's scale and zero point, if both are constants. */
function constantScaling({ inputs }: Node, known: KnownTensors): Scaling | undefined {
  const scale = known.constant(inputs[1]);
  const zero = inputs[2] ? known.constant(inputs[2]) : scalar(0);
  return scale && zero && { scale, zero };
}

export const QuantizeLinear = elementwise({
  group,
  inputs: { x: NUMBERS, y_scale: NUMBERS, y_zero_point: optional(INTEGERS) },
  // `saturate` applies only to 8-bit floats.
  attributes: {
    ...SCALING_ATTRIBUTES,
    output_dtype: among(0, ...QUANTISED_TYPES.map(codeOf)),
    precision: among(0, codeOf('float32')),
    saturate: FLAG,
  },
  shape: sameShape,
  formula(node, inputs) {
    const zero = inputs.at(2) ?? scalar(0, statedType(node));
    const { type } = zero;
    if (node.number('output_dtype', 0) && type !== statedType(node))
      throw new InputError(
        `its output_dtype is ${statedType(node)}, but its zero point is ${type}`,
      );
    return { operands: alignOperands(node, inputs, zero), compute: quantiser(type), type };
  },
  origin(node, known) {
    const type = node.inputs[2] ? known.of(node.inputs[2]).type : statedType(node);
    const scaling = constantScaling(node, known);
    if (!scaling || type === undefined || !isInteger(type)) return { type, range: UNBOUNDED };
    const { range } = known.of(node.inputs[0]);
    return { type, range: mapRange(range, scaling, quantiser(type)) };
  },
  quantised: true,
  rounds: true,
  meaning: 'input',
});

export const DequantizeLinear = elementwise({
  group,
  inputs: { x: INTEGERS, x_scale: REALS, x_zero_point: optional(like(0)) },
  attributes: { ...SCALING_ATTRIBUTES, output_dtype: among(0, codeOf('float32'), FLOAT16) },
  shape: sameShape,
  formula: (node, inputs) => ({
    operands: alignOperands(node, inputs, inputs.at(2) ?? scalar(0)),
    compute: dequantise,
    type: 'float32',
  }),
  origin(node, known) {
    const scaling = constantScaling(node, known);
    if (!scaling) return { range: UNBOUNDED, grid: 'lost' };
    const source = known.of(node.inputs[0]);
    const type = source.type ?? known.constant(node.inputs[2])?.type;
    const integers = withinType(source.range, type);
    const axisIn = (rank: number): number =>
      rank === 1 ? 0 : (node.number('axis', 1) + rank) % rank;
    return {
      range: mapRange(integers, scaling, (x, scale, zero) => Math.fround((x - zero) * scale)),
      grid: { ...scaling, axisIn, type, integers },
    };
  },
  meaning: 'input',
});

export const DynamicQuantizeLinear: HostOperator = {
  group,
  inputs: { x: REALS },
  outputs: 3,
  shape: (_, [x], output) => (output === 0 ? x.shape : []),
  run(_, [x]) {
    const min = x.data.reduce((least, value) => Math.min(least, value), 0);
    const max = x.data.reduce((most, value) => Math.max(most, value), 0);
    const scale = Math.fround(Math.fround(max - min) / 255) || 1;
    const quantise = quantiser('uint8');
    const zero = quantise(-min, scale, 0);
    const data = x.data.map((value) => quantise(value, scale, zero));
    return [{ shape: x.shape, type: 'uint8', data }, scalar(scale), scalar(zero, 'uint8')];
  },
  quantised: true,
  rounds: true,
};
