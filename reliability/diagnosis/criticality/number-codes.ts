// Converts between a PE's integer or floating-point values and the bits at its gates.
import { times } from '../../../core/arrays.js';
import type { FloatFormat } from '../../../core/float-format.js';
import type { IntType } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';

export interface Codes {
  encodeInput(value: number): number;
  encodeSum(value: number): number;
  decodeSum(bits: number): number;
  /** Accumulates operands `from` up to `to` (exclusive) onto `sum`, as fault-free PEs would. */
  chain(sum: number, acts: Float64Array, weights: Float64Array, from: number, to: number): number;
  /** Adds one tile's sum to the total, rounding as the host does. */
  addTiles(total: number, tile: number): number;
  /**
   * The weights for the grade F_FW: the largest change that flipping each bit of a sum can cause.
   */
  bitWeights: number[];
  /** The derivative of a sum's value with respect to each of its bits. */
  slopes(value: number): number[];
}

export function codesOf({ float, sum }: ArrayLayout): Codes {
  return float ? floatCodes(float.input, float.sum) : integerCodes(sum);
}

function integerCodes({ width, signed }: IntType): Codes {
  const spare = 32 - width;
  const decodeSum = (bits: number): number =>
    signed ? (bits << spare) >> spare : (bits << spare) >>> spare;
  const slopes = times(width, (bit) => decodeSum(1 << bit));
  return {
    encodeInput: (value) => value,
    encodeSum: (value) => value,
    decodeSum,
    chain(sum, acts, weights, from, to) {
      let total = sum;
      for (let k = from; k < to; k++) total += acts[k] * weights[k];
      return decodeSum(total);
    },
    addTiles: (total, tile) => total + tile,
    bitWeights: slopes.map(Math.abs),
    slopes: () => slopes,
  };
}

function floatCodes(input: FloatFormat, format: FloatFormat): Codes {
  const { fractionWidth, exponentWidth } = format;
  const fraction = times(fractionWidth, (bit) => 2 ** (bit - fractionWidth));
  const exponent = times(exponentWidth, (bit) => 2 ** bit);
  return {
    encodeInput: (value) => input.encode(value),
    encodeSum: (value) => format.encode(value),
    decodeSum: (bits) => format.decode(bits >>> 0),
    chain(sum, acts, weights, from, to) {
      let total = sum;
      for (let k = from; k < to; k++)
        total = format.round(total + format.round(acts[k] * weights[k]));
      return total;
    },
    addTiles: (total, tile) => format.round(total + tile),
    bitWeights: [...fraction, ...exponent.map((place) => 2 ** place - 1), 2],
    slopes(value) {
      const unit = Math.sign(value) * 2 ** Math.floor(Math.log2(Math.abs(value)));
      return [
        ...fraction.map((place) => place * unit),
        ...exponent.map((place) => Math.LN2 * place * value),
        -2 * Math.abs(value),
      ];
    },
  };
}
