// A checksum as columns of weights. It must pass through the GEMM in the operands' own format.
import { exponentOf, type FloatFormat, peakOf } from '../../core/float-format.js';

/** The checksum is the sum of its columns, each times its scale. */
export interface ChecksumColumn {
  values: Float64Array;
  scale: number;
}

/** How many values of the operands' format carry a checksum as finely as the results are checked. */
export function partsOf(operands: FloatFormat, checked: FloatFormat): number {
  // A remainder has a sign of its own, so each part is worth a bit more than it has.
  return Math.ceil(checked.fractionWidth / (operands.fractionWidth + 2));
}

/** Each column is what the ones before left over, scaled to be as large as `peak`: so it overflows no sooner than the weights. */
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
