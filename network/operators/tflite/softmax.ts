// Softmax in 32-bit fixed point. "Qn" is an int32 with n integer bits, so Q0 runs from -1 to 1.
import { times } from '../../../core/arrays.js';
import type { Node } from '../../graph.js';
import { multiplyHigh, shiftRounding, toFixedPoint } from '../../layers/fixed-point.js';
import type { HostOperator } from '../operator.js';
import { clamp } from '../parts/mapping.js';
import { byRuns, Runs } from '../parts/runs.js';
import { sameShape } from '../parts/shapes.js';
import { FLOAT, INT, INTEGERS, required } from '../signature.js';
import { quantisationsOf, saturating, SCALING } from './scaling.js';

const LARGEST = 2 ** 31 - 1;
/** The logits are in Q5, which leaves this many bits for the fraction. */
const LOGIT_BITS = 26;
/** The sum of the exponentials is in Q12. */
const SUM_BITS = 12;

function toQ(integerBits: number, real: number): number {
  return Math.round(real * 2 ** (31 - integerBits));
}

function shiftSaturating(x: number, bits: number): number {
  return clamp(x * 2 ** bits, -LARGEST - 1, LARGEST);
}

/** exp(x) for x from -1/4 to 0, both in Q0, by four terms of the Taylor series about -1/8. */
function expNearZero(x: number): number {
  const offset = x + toQ(0, 1 / 8);
  const square = multiplyHigh(offset, offset);
  const cube = multiplyHigh(square, offset);
  const higher = multiplyHigh(shiftRounding(multiplyHigh(square, square), 2) + cube, toQ(0, 1 / 3));
  const centre = toQ(0, Math.exp(-1 / 8));
  return centre + multiplyHigh(centre, offset + shiftRounding(higher + square, 1));
}

/** exp(x) in Q0 for x ≤ 0 in Q5. Each set bit of x's whole quarters contributes one factor. */
function expOfNegative(x: number): number {
  if (x === 0) return LARGEST;
  const quarter = toQ(5, 1 / 4);
  const rest = (x & (quarter - 1)) - quarter;
  let result = expNearZero(rest * 2 ** 5);
  for (let power = -2; power <= 4; power++) {
    if ((rest - x) & (1 << (LOGIT_BITS + power)))
      result = multiplyHigh(result, toQ(0, Math.exp(-(2 ** power))));
  }
  return result;
}

/** 1 / (1 + x) for x from 0 to 1, both in Q0, by three Newton steps in Q2. */
function reciprocalOfOnePlus(x: number): number {
  const half = Math.floor((x + LARGEST + 1) / 2);
  let estimate = toQ(2, 48 / 17) + multiplyHigh(half, toQ(2, -32 / 17));
  for (let step = 0; step < 3; step++) {
    const error = toQ(2, 1) - multiplyHigh(half, estimate);
    estimate += shiftSaturating(multiplyHigh(estimate, error), 2);
  }
  return shiftSaturating(estimate, 1);
}

/** The exponential of a value that lies 0 to 255 steps below the largest. It is zero where Q5 cannot hold the logit. */
function tabulateExponentials(node: Node): number[] {
  const step = node.number('beta', 1) * quantisationsOf(node)[0].scale;
  const { multiplier, shift } = toFixedPoint(Math.min(step * 2 ** LOGIT_BITS, LARGEST));
  return times(256, (steps) =>
    steps * 2 ** shift > toQ(5, 31) ? 0 : expOfNegative(multiplyHigh(-steps << shift, multiplier)),
  );
}

/** Gives each value's probability in 256ths. */
function normalise(levels: Float64Array, exponentials: number[]): Float64Array {
  const top = levels.reduce((max, level) => Math.max(max, level), -Infinity);
  const terms = levels.map((level) => exponentials[top - level]);
  const sum = terms.reduce((total, term) => total + shiftRounding(term, SUM_BITS), 0);
  // TFLite aborts once the exponentials add up to 512. No value then has more than half a 256th.
  if (sum >= toQ(SUM_BITS, 512)) return terms.fill(0);
  const headroom = Math.clz32(sum);
  const reciprocal = reciprocalOfOnePlus((sum << headroom) & LARGEST);
  const bits = SUM_BITS - headroom + 31 - 8;
  return terms.map((term) => shiftRounding(multiplyHigh(reciprocal, term), bits));
}

export const Softmax: HostOperator = {
  group: 'Activations',
  inputs: { input: INTEGERS },
  attributes: { ...SCALING, axis: required(INT), beta: required(FLOAT) },
  quantised: true,
  meaning: 'distribution',
  shape: sameShape,
  ...byRuns((node, [{ shape, type }]) =>
    node.forShapes([shape], () => {
      const exponentials = tabulateExponentials(node);
      const saturate = saturating(node, type);
      return {
        runs: new Runs(shape, [node.number('axis', 0)]),
        compute: (levels: Float64Array) =>
          levels.set(normalise(levels, exponentials).map(saturate)),
      };
    }),
  ),
};
