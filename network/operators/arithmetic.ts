// Elementwise arithmetic.
import type { Node } from '../graph.js';
import { along, broadcastShape, shapeAlong } from '../value.js';
import type { HostOperator } from './operator.js';
import { elementwise, exactIn, flatGradient, unary } from './parts/elementwise.js';
import { add, erf, type Formula, Mapping, multiply, withSimd } from './parts/mapping.js';
import { clampedOrigin } from './parts/origin.js';
import { broadcastOfInputs } from './parts/shapes.js';
import { before, FLAG, INT, like, NUMBERS, REALS } from './signature.js';

const group = 'Arithmetic';

/** Before opset 7, `axis` says at which axis of the first operand the second one starts. */
const hasAxis = (node: Node): boolean => node.attributes.axis !== undefined;

function binary(compute: Formula['compute'], second = like(0)): HostOperator {
  return elementwise({
    group,
    inputs: { A: NUMBERS, B: second },
    attributes: { axis: before(7, INT), broadcast: before(7, FLAG) },
    shape: (node, [{ shape: x }, { shape: y }]) =>
      broadcastShape([x, hasAxis(node) ? shapeAlong(y, x, node.number('axis', 0)) : y]),
    formula: (node, [x, y]) => ({
      operands: [x, hasAxis(node) ? along(y, x.shape, node.number('axis', 0)) : y],
      compute: exactIn(x.type, compute),
    }),
    alignment: (node) => (hasAxis(node) ? undefined : 'last axis'),
  });
}

/** An operator that combines any number of inputs, two at a time. */
function variadic(compute: Formula['compute']): HostOperator {
  return {
    group,
    inputs: { data: like(0) },
    variadic: true,
    shape: broadcastOfInputs,
    run: (_, inputs) =>
      inputs.reduce((total, next) => new Mapping({ operands: [total, next], compute }).all()),
    alignment: () => 'last axis',
  };
}

/** C's pow, which gives 1 for a base of 1 or -1 in cases where JavaScript gives NaN. */
function power(x: number, y: number): number {
  return x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y;
}

function staircase(compute: (x: number) => number, types = REALS): HostOperator {
  return { ...unary(group, compute, types), gradient: flatGradient };
}

/** Unlike `roundEven`, it is right at any magnitude. */
function roundHalfEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

/** The remainder with the divisor's sign. */
function modulo(x: number, y: number): number {
  const remainder = x % y;
  return remainder * y < 0 ? remainder + y : remainder;
}

export const Abs = unary(group, Math.abs, NUMBERS);
export const Ceil = staircase(Math.ceil);
export const Cos = unary(group, Math.cos);
export const Erf = unary(group, erf, NUMBERS);
export const Exp = unary(group, Math.exp);
export const Floor = staircase(withSimd((x) => Math.floor(x), { expression: '(f32x4.floor $0)' }));
export const Log = unary(group, Math.log);
export const Neg = unary(group, (x) => -x, NUMBERS);
export const Reciprocal = unary(group, (x) => 1 / x);
export const Round = staircase(roundHalfEven);
export const Sign = staircase(Math.sign, NUMBERS);
export const Sin = unary(group, Math.sin);
export const Sqrt = unary(group, Math.sqrt);

/** Exporters often write a layer's bias as an Add. */
export const Add: HostOperator = { ...binary(add), trainable: true };
export const Sub = binary((x, y) => x - y);
export const Mul = binary(multiply);
export const Div = binary((x, y) => x / y);
export const Pow = binary(power, NUMBERS);

export const Mod = elementwise({
  group,
  inputs: { A: NUMBERS, B: like(0) },
  attributes: { fmod: FLAG },
  formula: (node, [x, y]) => ({
    operands: [x, y],
    compute: node.number('fmod', 0) ? (x, y) => x % y : modulo,
  }),
  gradient: undefined,
});

export const Sum = variadic((x, y) => x + y);

export const Mean: HostOperator = {
  ...Sum,
  run: (node, inputs) =>
    new Mapping({
      operands: [Sum.run(node, inputs)].flat(),
      compute: (sum) => sum / inputs.length,
    }).all(),
};

export const Max: HostOperator = {
  ...variadic((x, y) => Math.max(x, y)),
  origin: clampedOrigin((values) => Math.max(...values)),
};

export const Min: HostOperator = {
  ...variadic((x, y) => Math.min(x, y)),
  origin: clampedOrigin((values) => Math.min(...values)),
};
