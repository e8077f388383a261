// Bit vectors are arrays of 32-bit words, least significant first: the layout of both simulators.
import type { IntType } from './int-type.js';

const WORD = 2 ** 32;

export function wordsFor(width: number): number {
  return Math.ceil(width / 32);
}

/** Reads 32 bits from bit `offset` on. Only the low `width` of them are meaningful. */
function readWord(words: Uint32Array, offset: number, width: number): number {
  const shift = offset & 31;
  const low = words[offset >>> 5] >>> shift;
  return shift + width > 32 ? low | (words[(offset >>> 5) + 1] << (32 - shift)) : low;
}

function writeWord(words: Uint32Array, offset: number, width: number, value: number): void {
  const index = offset >>> 5;
  const shift = offset & 31;
  const mask = -1 >>> (32 - width);
  words[index] = (words[index] & ~(mask << shift)) | ((value & mask) << shift);
  if (shift + width > 32) {
    const done = 32 - shift;
    words[index + 1] = (words[index + 1] & ~(mask >>> done)) | ((value & mask) >>> done);
  }
}

/** Reads a field of up to 64 bits at bit `offset`. The result is exact up to 2^53. */
export function readField(words: Uint32Array, offset: number, type: IntType): number {
  const low = type.width > 32 ? 32 : 0;
  const spare = 32 - (type.width - low);
  const bits = readWord(words, offset + low, type.width - low) << spare;
  const top = type.signed ? bits >> spare : bits >>> spare;
  return low === 0 ? top : top * WORD + (readWord(words, offset, 32) >>> 0);
}

export function writeField(words: Uint32Array, offset: number, width: number, value: number): void {
  writeWord(words, offset, Math.min(width, 32), value);
  if (width > 32) writeWord(words, offset + 32, width - 32, Math.floor(value / WORD));
}

/** Reads consecutive fields of one type, starting at bit 0. */
export function readFields(words: Uint32Array, type: IntType, into: Float64Array | number[]): void {
  const { width, signed } = type;
  if (width >= 32) {
    for (let at = 0; at < into.length; at++) into[at] = readField(words, at * width, type);
    return;
  }
  const mask = ~(-1 << width);
  const sign = signed ? 1 << (width - 1) : 0;
  let word = 0;
  let left = 0;
  for (let at = 0, index = 0; at < into.length; at++) {
    let bits = word;
    if (left < width) {
      word = words[index++] | 0;
      bits |= word << left;
      word = (word >>> (width - left)) | 0;
      left += 32;
    } else word >>>= width;
    left -= width;
    into[at] = ((bits & mask) ^ sign) - sign;
  }
}

export function writeFields(words: Uint32Array, width: number, values: ArrayLike<number>): void {
  if (width >= 32) {
    for (let at = 0; at < values.length; at++) writeField(words, at * width, width, values[at]);
    return;
  }
  const mask = ~(-1 << width);
  let word = 0;
  let filled = 0;
  let index = 0;
  for (let at = 0; at < values.length; at++) {
    const bits = values[at] & mask;
    word |= bits << filled;
    filled += width;
    if (filled < 32) continue;
    words[index++] = word;
    filled -= 32;
    word = bits >> (width - filled);
  }
  if (filled > 0) words[index] = word | (words[index] & (-1 << filled));
}

export function toBigInt(words: Uint32Array): bigint {
  return words.reduceRight((value, word) => (value << 32n) | BigInt(word), 0n);
}

/** Fills `words` with the low `width` bits of `value`. */
export function fromBigInt(words: Uint32Array, width: number, value: bigint): void {
  let rest = BigInt.asUintN(width, value);
  for (let index = 0; index < words.length; index++, rest >>= 32n) {
    words[index] = Number(rest & 0xffffffffn);
  }
}

/** The parity of the low `width` bits of a whole number, in two's complement. */
export function bitParity(value: number, width: number): number {
  let bits = width < 32 ? value & (2 ** width - 1) : value;
  if (width > 32) bits ^= Math.floor(value / WORD) & (2 ** (width - 32) - 1);
  bits ^= bits >>> 16;
  bits ^= bits >>> 8;
  bits ^= bits >>> 4;
  return (0x6996 >>> (bits & 15)) & 1;
}

/** Counts the set bits of a 32-bit word. */
export function ones(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
