// QONNX's quantisers. Each rounds floats to a grid and gives floats again, and the layer after it takes over that grid.
import { InputError } from '../../../core/errors.js';
import { type Range, rangeOf, typeName } from '../../../core/int-type.js';
import type { Node } from '../../graph.js';
import { isUniform } from '../../layers/parameters.js';
import { roundEven, scalar, type Value } from '../../value.js';
import { elementwise, requireFit } from '../parts/elementwise.js';
import { clamp } from '../parts/mapping.js';
import { mapRange, type Origin, UNBOUNDED } from '../parts/origin.js';
import { sameShape } from '../parts/shapes.js';
import { FLAG, NUMBERS, REALS, text } from '../signature.js';

type Rounding = (value: number) => number;

const symmetric =
  (round: Rounding): Rounding =>
  (value) =>
    Math.sign(value) * round(Math.abs(value));

const ROUNDINGS: Record<string, Rounding> = {
  ROUND: roundEven,
  HALF_EVEN: roundEven,
  CEIL: Math.ceil,
  FLOOR: Math.floor,
  UP: symmetric(Math.ceil),
  DOWN: Math.trunc,
  ROUND_TO_ZERO: Math.trunc,
  HALF_UP: symmetric((size) => Math.floor(size + 0.5)),
  HALF_DOWN: symmetric((size) => Math.ceil(size - 0.5)),
};

const MAX_BITS = 48;

/** The integers that a quantiser gives, and a type that holds them. */
interface Levels extends Range {
  type: string;
}

const BIPOLAR: Levels = { min: -1, max: 1, type: 'int2' };
const signOf: Rounding = (value) => (value >= 0 ? 1 : -1);

function isWidth(bits: Value): boolean {
  const [width] = bits.data;
  return isUniform(bits) && Number.isInteger(width) && width >= 1 && width <= MAX_BITS;
}

/** QONNX takes one signed bit to mean −1 or 1. */
function findLevels(node: Node, bits: Value): Levels {
  if (!isWidth(bits))
    throw new InputError(`its bit width is not one whole number from 1 to ${MAX_BITS}`);
  const type = { width: bits.data[0], signed: node.number('signed', 1) === 1 };
  if (type.signed && type.width === 1) return BIPOLAR;
  const { min, max } = rangeOf(type);
  const narrow = node.number('narrow', 0);
  const range = type.signed ? { min: min + narrow, max } : { min, max: max - narrow };
  return { ...range, type: typeName(type) };
}

/** The axes along which a parameter varies, counted from the end as in broadcasting. */
function varyingAxes(parameter: Value): number[] {
  const { shape } = parameter;
  if (isUniform(parameter)) return [];
  return shape.flatMap((length, axis) => (length > 1 ? [axis - shape.length] : []));
}

/** The grid's scales become a list along one axis, so that a Transpose can move it. */
function traceGrid(scale?: Value, zero?: Value, levels?: Levels): Origin {
  const lost: Origin = { range: UNBOUNDED, grid: 'lost' };
  if (!scale || !zero?.data.every(Number.isInteger) || !levels) return lost;
  const [axis = -1, ...others] = new Set([scale, zero].flatMap(varyingAxes));
  if (others.length > 0) return lost;
  const toList = (value: Value): Value => ({ ...value, shape: [value.data.length] });
  const scaling = { scale: toList(scale), zero: toList(zero) };
  const { type, ...integers } = levels;
  return {
    range: mapRange(integers, scaling, (level, step, point) => Math.fround((level - point) * step)),
    grid: { ...scaling, axisIn: (rank) => rank + axis, type, integers },
  };
}

const COMMON = {
  group: 'Arithmetic',
  shape: sameShape,
  quantised: true,
  rounds: true,
  meaning: 'input',
} as const;

export const Quant = elementwise({
  ...COMMON,
  inputs: { X: REALS, scale: NUMBERS, zeropt: NUMBERS, bitwidth: NUMBERS },
  attributes: {
    signed: FLAG,
    narrow: FLAG,
    rounding_mode: text((mode) => Object.hasOwn(ROUNDINGS, mode.toUpperCase())),
  },
  formula(node, [x, scale, zero, bits]) {
    const levels = findLevels(node, bits);
    const mode = node.text('rounding_mode', 'ROUND').toUpperCase();
    const round = levels === BIPOLAR ? signOf : ROUNDINGS[mode];
    return {
      operands: [x, requireFit(x, scale, 'scale'), requireFit(x, zero, 'zero point')],
      compute(value, step, point) {
        const level = Math.fround(Math.fround(value / step) + point);
        return Math.fround(round(clamp(level, levels.min, levels.max)) - point) * step;
      },
    };
  },
  origin(node, known) {
    const [scale, zero, bits] = node.inputs.slice(1).map((name) => known.constant(name));
    return traceGrid(scale, zero, bits && isWidth(bits) ? findLevels(node, bits) : undefined);
  },
});

export const IntQuant = Quant;

export const BipolarQuant = elementwise({
  ...COMMON,
  inputs: { X: REALS, scale: NUMBERS },
  formula: (_, [x, scale]) => ({
    operands: [x, requireFit(x, scale, 'scale')],
    compute: (value, step) => signOf(value) * step,
  }),
  origin: (node, known) => traceGrid(known.constant(node.inputs[1]), scalar(0), BIPOLAR),
});
