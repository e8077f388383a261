import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { bitsFor, dotProductType, type IntType, parseType } from '../../core/int-type.js';
import { counted } from '../../core/wording.js';
import { resultType } from '../common/result.js';
import type { ConvolutionParameters } from './schema.js';

const MAX_TAPS = 1024;
const MAX_MULTIPLIERS = 4096;

/** The shape and the number types of a convolution. */
export interface Geometry extends Omit<ConvolutionParameters, 'accWidth'> {
  paddedHeight: number;
  paddedWidth: number;
  /** Number of coefficients in one filter. */
  taps: number;
  act: IntType;
  weight: IntType;
  /** The narrowest type for a filter's sum of products. `result` is a lane of `m_result`. */
  sum: IntType;
  result: IntType;
  /** Whether the stride can be set at run time, with each filter. */
  runtimeStride: boolean;
  /** The stride for each value of `s_filter_tuser`. The value 0 selects the `stride` parameter. */
  strides: number[];
  codeWidth: number;
  /** The largest stride minus 1. A phase is a row or column number modulo the stride. */
  maxPhase: number;
}

export function deriveGeometry(given: ConvolutionParameters, leap: boolean): Geometry {
  const { height, width, kernel, stride, padding, channels, filters } = given;
  const paddedHeight = height + 2 * padding;
  const paddedWidth = width + 2 * padding;
  const taps = channels * kernel * kernel;
  if (kernel > Math.min(paddedHeight, paddedWidth)) {
    throw new InputError(
      `--kernel ${kernel} does not fit an image of ${height} × ${width}. Lower it, or add --padding.`,
    );
  }
  if (taps > MAX_TAPS || taps * filters > MAX_MULTIPLIERS) {
    throw new InputError(
      `${counted(filters, 'filter')} of ${counted(taps, 'coefficient')} is past the limits of ` +
        `${MAX_TAPS} a filter and ${MAX_MULTIPLIERS} in all. Lower --channels or --filters.`,
    );
  }
  const act = parseType(given.actType);
  const weight = parseType(given.weightType);
  const sum = dotProductType(act, weight, taps);
  const terms = `${counted(taps, 'product')} of ${given.actType} × ${given.weightType}`;
  const result = resultType(sum, given.accWidth, terms);
  if (given.truncatedBits >= sum.width) {
    throw new InputError(
      `--truncated-bits ${given.truncatedBits} leaves nothing of a ${sum.width}-bit sum. Lower it.`,
    );
  }
  const runtimeStride = leap && Math.max(kernel, stride) > 1;
  const codeWidth = bitsFor(kernel);
  const codes = runtimeStride ? 2 ** codeWidth : 1;
  const strides = times(codes, (code) => (code >= 1 && code <= kernel ? code : stride));
  const maxPhase = Math.max(...strides) - 1;
  const sizes = { paddedHeight, paddedWidth, taps };
  return {
    ...given,
    ...sizes,
    act,
    weight,
    sum,
    result,
    runtimeStride,
    strides,
    codeWidth,
    maxPhase,
  };
}

/** Number of windows that fit along a padded side of `length` pixels. */
export function outputsAlong(length: number, kernel: number, stride: number): number {
  return Math.floor((length - kernel) / stride) + 1;
}

/** Position of the first pixel of the last window along a padded side. */
export function lastStart(length: number, kernel: number, stride: number): number {
  return (outputsAlong(length, kernel, stride) - 1) * stride;
}
