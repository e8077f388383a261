// Splits a checksum into columns of weights, because it must pass through the GEMM in the operands'
// format.
import { exponentOf, type FloatFormat, peakOf } from '../../core/float-format.js';

/** One part of a checksum. The checksum is the sum of `values` × `scale` over its parts. */
export interface ChecksumColumn {
  values: Float64Array;
  scale: number;
}

/**
 * Number of columns in the operands' format that hold a checksum to the checked format's precision.
 */
export function countParts(operands: FloatFormat, checked: FloatFormat): number {
  // Each part adds its fraction bits, the hidden bit, and one more because a remainder is signed.
  return Math.ceil(checked.fractionWidth / (operands.fractionWidth + 2));
}

/**
 * Each column holds the rounding remainder of the previous ones. It is scaled to the size of
 * `peak`, the largest weight, so that it overflows no sooner than the weights do.
 */
export function checksumColumns(
  checksum: Float64Array,
  { format, parts, peak }: { format: FloatFormat; parts: number; peak: number },
): ChecksumColumn[] {
  const columns: ChecksumColumn[] = [];
  for (let rest = checksum; columns.length < parts;) {
    const size = peakOf(rest);
    const shift = size === 0 || peak === 0 ? 0 : exponentOf(size) - exponentOf(peak);
    const scale = 2 ** (shift + Number(size * 2 ** -shift > peak));
    const values = rest.map((value) => format.round(value / scale));
    columns.push({ values, scale });
    rest = rest.map((value, at) => value - values[at] * scale);
  }
  return columns;
}
