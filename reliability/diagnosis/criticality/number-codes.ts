// A PE's numbers as its gates see them, whether integer or float.
import { times } from '../../../core/arrays.js';
import type { FloatFormat } from '../../../core/float-format.js';
import type { IntType } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';

export interface Codes {
  encodeInput(value: number): number;
  encodeSum(value: number): number;
  decodeSum(bits: number): number;
  /** A sum after the sound PEs that have the operands `from` up to `to`. */
  chain(sum: number, acts: Float64Array, weights: Float64Array, from: number, to: number): number;
  /** As the host does it. */
  addTiles(total: number, tile: number): number;
  /** The paper's weights for F_FW: the most that a flip of each bit of a sum can change it by. */
  harms: number[];
  /** The derivative of a sum's value by each of its bits. */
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
    harms: slopes.map(Math.abs),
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
    harms: [...fraction, ...exponent.map((place) => 2 ** place - 1), 2],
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
