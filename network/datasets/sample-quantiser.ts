// Quantises real samples for an integer input whose model says what its integers stand for.
import { parseType, rangeOf } from '../../core/int-type.js';
import type { Warnings } from '../../core/notices.js';
import { quoted } from '../../core/wording.js';
import type { StoredTensor } from '../../formats/tensors/binary.js';
import type { GraphInput } from '../graph.js';
import { roundAway } from '../layers/fixed-point.js';
import type { Value } from '../value.js';

/** Some real values may lie outside the range that a model was calibrated for. A larger share suggests wrong units. */
const USUAL_CLIPPING = 0.1;

/** Whether the samples are the input's own integers. Text and float64 state no type, so their values decide. */
export function holdsIntegersOf({ type }: GraphInput, { data }: StoredTensor): boolean {
  if (data instanceof Float32Array) return false;
  if (data.BYTES_PER_ELEMENT === 1) return data instanceof Int8Array || type === 'uint8';
  if (!(data instanceof Float64Array)) return true;
  const { min, max } = rangeOf(parseType(type));
  return data.every((value) => Number.isInteger(value) && value >= min && value <= max);
}

/** Returns the function that quantises a batch in place. It warns once if many values saturate. */
export function buildQuantiser(
  { name, type, quantisation = { scale: 1, zero: 0 } }: GraphInput,
  { onWarning }: Warnings,
): (reals: Value) => Value {
  const { scale, zero } = quantisation;
  const { min, max } = rangeOf(parseType(type));
  const [least, most] = [min, max].map((level) => Number(((level - zero) * scale).toPrecision(3)));
  let warned = false;
  return ({ shape, data }) => {
    let clipped = 0;
    data.forEach((value, at) => {
      const level = roundAway(Math.fround(value / scale)) + zero;
      data[at] = Math.min(Math.max(level, min), max);
      if (Math.abs(level - data[at]) > 1) clipped++;
    });
    if (!warned && clipped > USUAL_CLIPPING * data.length) {
      warned = true;
      onWarning?.(
        `The input ${quoted(name)} stands for real values from ${least} to ${most}, and ${Math.round((100 * clipped) / data.length)}% of a sample lies outside them. Check --scale, --mean and --deviation.`,
      );
    }
    return { shape, type, data };
  };
}
