// Activation functions on quantised integers. `Math.fround` marks each step that TFLite takes in float32.
import { roundAway, shiftRounding, toFixedPoint } from '../../layers/fixed-point.js';
import { clamp } from '../parts/mapping.js';
import { FLOAT, INTEGERS, like, required } from '../signature.js';
import {
  type Curve,
  integerwise,
  quantisationsOf,
  rescaling,
  saturating,
  tabulated,
} from './scaling.js';

const { fround } = Math;

export const Relu = tabulated((input, output) => rescaling(fround(input / output)));

export const LeakyRelu = tabulated(
  (input, output, node) => {
    const above = rescaling(fround(input / output));
    const below = rescaling(fround(fround(input * node.number('alpha', 0)) / output));
    return (steps) => (steps < 0 ? below(steps) : above(steps));
  },
  { attributes: { alpha: required(FLOAT) } },
);

export const PRelu = integerwise(
  { group: 'Activations', inputs: { x: INTEGERS, slope: like(0) } },
  (node, type) => {
    const [x, slope, y] = quantisationsOf(node);
    const above = rescaling(fround(x.scale / y.scale));
    const below = rescaling(fround(fround(x.scale * slope.scale) / y.scale));
    const saturate = saturating(node, type);
    return (level, alpha) => {
      const steps = level - x.zero;
      return saturate(steps < 0 ? below(steps * (alpha - slope.zero)) : above(steps));
    };
  },
);

function inFloats(compute: (x: number) => number): Curve {
  return (input, output) => (steps) =>
    roundAway(fround(fround(compute(fround(input * steps))) * fround(1 / output)));
}

export const Sigmoid = tabulated(
  inFloats((x) => 1 / fround(1 + fround(Math.exp(-x)))),
  { meaning: 'probability' },
);
export const Tanh = tabulated(inFloats(Math.tanh));

/** 1.0 in the 16-bit fixed point that hard-swish uses. */
const ONE = 2 ** 15;

function toInt16(value: number): number {
  return clamp(value, -ONE, ONE - 1);
}

/** A positive number as a 16-bit fraction times a power of two. */
function toShortFixedPoint(real: number): { fraction: number; shift: number } {
  const { multiplier, shift } = toFixedPoint(real);
  return { fraction: toInt16(Math.round(multiplier / 2 ** 16)) / ONE, shift };
}

/** x times a gate that rises from 0 at x = -3 to 1 at x = 3. The input first gains 7 bits, to fill 16. */
export const HardSwish = tabulated((input, output) => {
  const fine = input / 128;
  const toOutput = toShortFixedPoint(fround(fine / output));
  const toGate = toShortFixedPoint(fround(fine / (3 / ONE)));
  return (steps) => {
    const x = steps * 128;
    // The last bit of a left shift comes after the product, so that only it can saturate the gate.
    const scaled = Math.round(toInt16(x * 2 ** Math.max(toGate.shift - 1, 0)) * toGate.fraction);
    const ramp = toGate.shift > 0 ? toInt16(2 * scaled) : shiftRounding(scaled, -toGate.shift);
    const gate = ((ramp + ONE) >> 1) / ONE;
    const product = Math.trunc(gate * Math.round(x * toOutput.fraction));
    // TFLite's 16-bit mask overflows in a shift of 16 bits or more, which then rounds away from zero.
    if (toOutput.shift < -15) return product < 0 ? -1 : 1;
    return roundAway(product * 2 ** toOutput.shift);
  };
});
