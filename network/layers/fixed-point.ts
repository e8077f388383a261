// The integer arithmetic by which TFLite's reference kernels scale a value, to the same bits.

/** The real number multiplier × 2^(shift − 31). The multiplier is 0, or from 2^30 to 2^31 − 1 in magnitude. */
export interface FixedPoint {
  multiplier: number;
  shift: number;
}

/** Rounds to the nearest integer, with ties away from zero, as C's `round` does. */
export function roundAway(value: number): number {
  return value < 0 ? 0 - Math.round(-value) : Math.round(value);
}

/** The nearest fixed-point number to a finite `real`. One below 2^-32 becomes zero. */
export function toFixedPoint(real: number): FixedPoint {
  if (real === 0) return { multiplier: 0, shift: 0 };
  // The logarithm may be rounded up to a whole number, so start below it.
  let shift = Math.floor(Math.log2(Math.abs(real)));
  while (Math.round(Math.abs(real) * 2 ** (31 - shift)) >= 2 ** 31) shift++;
  if (shift < -31) return { multiplier: 0, shift: 0 };
  return { multiplier: roundAway(real * 2 ** (31 - shift)), shift };
}

/** x × y / 2^31 for two int32s, with ties rounded up. It works in halves, since a double cannot hold the product. */
export function multiplyHigh(x: number, y: number): number {
  const low = Math.floor((x * (y & 0xffff) + 2 ** 30) / 2 ** 16);
  return Math.min(Math.floor((x * (y >> 16) + low) / 2 ** 15), 2 ** 31 - 1);
}

/** x / 2^bits for an int32 and 0 to 31 bits, with ties rounded away from zero. */
export function shiftRounding(x: number, bits: number): number {
  const mask = ~(-1 << bits);
  const threshold = (mask >> 1) + (x < 0 ? 1 : 0);
  return (x >> bits) + ((x & mask) > threshold ? 1 : 0);
}

/** Multiplies by a fixed-point number, rounding twice. `x` first wraps around to an int32, as it does after a left shift. */
export function rescale(x: number, multiplier: number, shift: number): number {
  if (shift > 0) return multiplyHigh(x << shift, multiplier);
  return shiftRounding(multiplyHigh(x | 0, multiplier), -shift);
}
