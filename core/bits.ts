// Bit vectors are arrays of 32-bit words, least significant first: the layout of both simulators.
import type { IntType } from './int-type.js';

const WORD = 2 ** 32;

export function wordsFor(width: number): number {
  return Math.ceil(width / 32);
}

/** The 32 bits from `offset` on; those past `width` are arbitrary. */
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

/** The field at bit `offset`: up to 64 bits wide, and exact while its value is within 2^53. */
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
