// Binary floating-point formats. Values are held in doubles, and round to nearest, ties to even.
import type { IntType } from './int-type.js';

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);
const HIGH = new Uint8Array(Uint16Array.of(1).buffer)[0];

/** Returns floor(log2 |value|) of a finite, normal double. */
export function exponentOf(value: number): number {
  double[0] = value;
  return ((words[HIGH] >>> 20) & 0x7ff) - 1023;
}

/** Computes `2 ** exponent` for -1022 to 1023, much faster than the operator. */
export function powerOfTwo(exponent: number): number {
  words[HIGH] = (exponent + 1023) << 20;
  words[1 - HIGH] = 0;
  return double[0];
}

export type FormatName = 'bf16' | 'fp16' | 'fp32' | 'fp64';

export class FloatFormat {
  readonly bias: number;
  /** The unit roundoff: half the gap between 1 and the next larger value. */
  readonly roundoff: number;
  readonly smallest: number;
  readonly largest: number;
  /** The unsigned type in which a port or register carries this format's bits. */
  readonly lane: IntType;

  constructor(
    readonly name: FormatName,
    readonly exponentWidth: number,
    readonly fractionWidth: number,
  ) {
    this.bias = 2 ** (exponentWidth - 1) - 1;
    this.roundoff = 2 ** -(fractionWidth + 1);
    this.smallest = 2 ** (1 - this.bias) * 2 * this.roundoff;
    this.largest = 2 ** this.bias * (2 - 2 * this.roundoff);
    this.lane = { width: 1 + exponentWidth + fractionWidth, signed: false, name };
  }

  /**
   * Rounds to this format. A double is wide enough that rounding a sum or product of two narrower
   * values gives the same result as rounding the exact one.
   */
  round(value: number): number {
    const { fractionWidth, bias, largest } = this;
    if (fractionWidth >= 23) return fractionWidth === 23 ? Math.fround(value) : value;
    const size = Math.abs(value);
    if (!(size < 2 * largest)) return value * Infinity;
    // Adding and subtracting this power of two rounds away the bits that the format lacks.
    const anchor = powerOfTwo(Math.max(exponentOf(size), 1 - bias) + 52 - fractionWidth);
    const rounded = size + anchor - anchor;
    return Math.sign(value) * (rounded > largest ? Infinity : rounded);
  }

  /** Encodes a representable value, in formats of up to 32 bits. All NaNs become one quiet NaN. */
  encode(value: number): number {
    const { exponentWidth, fractionWidth, bias } = this;
    const infinite = ((1 << exponentWidth) - 1) << fractionWidth;
    if (Number.isNaN(value)) return infinite | (1 << (fractionWidth - 1));
    const sign = value < 0 || 1 / value < 0 ? 1 << (exponentWidth + fractionWidth) : 0;
    if (!Number.isFinite(value)) return (sign | infinite) >>> 0;
    const exponent = Math.max(exponentOf(value), 1 - bias);
    const significand = Math.abs(value) * powerOfTwo(fractionWidth - exponent);
    return (sign | (((exponent + bias - 1) << fractionWidth) + significand)) >>> 0;
  }

  decode(bits: number): number {
    const { exponentWidth, fractionWidth, bias } = this;
    const sign = bits >>> (exponentWidth + fractionWidth) ? -1 : 1;
    const field = (bits >>> fractionWidth) & (2 * bias + 1);
    const fraction = bits & ((1 << fractionWidth) - 1);
    if (field > 2 * bias) return fraction === 0 ? sign * Infinity : NaN;
    const significand = field === 0 ? fraction : fraction + (1 << fractionWidth);
    return sign * significand * powerOfTwo(Math.max(field, 1) - bias - fractionWidth);
  }
}

export const FORMATS: Record<FormatName, FloatFormat> = {
  bf16: new FloatFormat('bf16', 8, 7),
  fp16: new FloatFormat('fp16', 5, 10),
  fp32: new FloatFormat('fp32', 8, 23),
  fp64: new FloatFormat('fp64', 11, 52),
};

/** The formats of an array's operands and of its partial sums. */
export type FloatFormats = Record<'input' | 'sum', FloatFormat>;

/** The largest magnitude among the finite values. */
export function peakOf(values: Float64Array): number {
  let peak = 0;
  for (let at = 0; at < values.length; at++) {
    const size = Math.abs(values[at]);
    if (size > peak && size < Infinity) peak = size;
  }
  return peak;
}
