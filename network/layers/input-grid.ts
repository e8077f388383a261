// Chooses the quantisation grid of a layer's input when the model, not calibration, defines it.
import { InputError } from '../../core/errors.js';
import { type IntType, parseType, type Range, rangeOf } from '../../core/int-type.js';
import type { Lowering, Operands } from '../operators/parts/lowering.js';
import { isPerTensor, type ModelGrid, withinType } from '../operators/parts/origin.js';
import { scalar, type Value } from '../value.js';
import { isUniform, type Parameter, parameterOver, statedParameter } from './parameters.js';
import { type Grid, offsetInto, type Precision, rangeIn } from './quantisation.js';

/** For an input quantised per row: each row's scale, and its zero point minus the first row's. */
export interface RowScaling {
  scaleAt: Parameter;
  shiftAt: Parameter;
}

export interface InputGrid {
  /** Undefined if the input is not quantised. */
  grid: Grid | undefined;
  /** Subtracted from each input value before it is quantised. */
  zero: number;
  /** The real value of one grid step. `rows` overrides it. */
  scale: number;
  rows?: RowScaling;
  /** Set if the grid is ours. The model's own grid already holds every input value. */
  isCalibrated?: boolean;
}

/** Below this, a double holds every sum exactly and `roundEven` keeps it. */
const EXACT_LIMIT = 2 ** 51;

/**
 * The range of the integers minus the first zero point. It is their type's full range if the array's type is
 * wide enough, so that a Clip elsewhere does not shift the array's operands. Otherwise it is the `known` range.
 */
function levelsOf(type: string, known: Range, zeros: Value, act: IntType | undefined): Range {
  const zero = zeros.data.at(0) ?? 0;
  const fits = !act || parseType(type).width <= act.width;
  const { min, max } = fits
    ? rangeOf(parseType(type))
    : rangeIn(zeros.data, withinType(known, type));
  return { min: min - zero, max: max - zero };
}

function rowScaling(scaleAt: Parameter, zeroAt: Parameter): RowScaling {
  const first = zeroAt(0);
  return { scaleAt, shiftAt: (place) => zeroAt(place) - first };
}

/** The grid of a quantised operator's input, whose integers lie within `known`. */
export function statedGrid(
  { x, xScale = scalar(1), xZero = scalar(0) }: Operands,
  { input: axes }: Lowering,
  known: Range,
  act: IntType | undefined,
): InputGrid {
  const grid = { scale: 1, ...levelsOf(x.type, known, xZero, act) };
  const first = { grid, zero: xZero.data[0], scale: xScale.data[0] };
  if (isUniform(xScale) && isUniform(xZero)) return first;
  const scaleAt = statedParameter(xScale, x.shape, axes, 'the scale of its input');
  const zeroAt = statedParameter(xZero, x.shape, axes, 'the zero point of its input');
  return { ...first, rows: rowScaling(scaleAt, zeroAt) };
}

/** The grid of floats from a DequantizeLinear node, or undefined if the array cannot use it. */
export function dequantisedGrid(
  model: ModelGrid,
  { shape }: Value,
  { input: { summed } }: Lowering,
  act: IntType,
): InputGrid | undefined {
  if (model.type === undefined) return undefined;
  const levels = levelsOf(model.type, model.integers, model.zero, act);
  const scale = model.scale.data[0];
  if (isPerTensor(model)) return { grid: { scale, ...levels }, zero: 0, scale };
  const axes = { axis: model.axisIn(shape.length), summed };
  const scaleAt = parameterOver(model.scale, shape, axes);
  const zeroAt = parameterOver(model.zero, shape, axes);
  if (!scaleAt || !zeroAt) return undefined;
  return { grid: { scale: 1, ...levels }, zero: 0, scale: 1, rows: rowScaling(scaleAt, zeroAt) };
}

/** The grid of an integer MatMul or Gemm. The integers go to the array as they are, and are refused if it cannot hold them. */
export function exactGrid(
  { x, w }: Operands,
  { taps }: Lowering,
  precision: Precision | undefined,
): InputGrid {
  const magnitude = ({ min, max }: Range): number => Math.max(-min, max, 1);
  const range = rangeIn(x.data);
  if (magnitude(range) * magnitude(rangeIn(w.data)) * taps.length >= EXACT_LIMIT)
    throw new InputError(
      'its integer sums could pass 2^51, where they are no longer exact. Export the layer in floats',
    );
  const format = precision?.float?.input;
  if (format && [x, w].some(({ data }) => data.some((value) => format.round(value) !== value)))
    throw new InputError(
      "it multiplies integers that the array's floats would round. Widen --format, or use --float",
    );
  if (!precision || format) return { grid: { scale: 1, ...range }, zero: 0, scale: 1 };
  const offset = offsetInto(precision.act, range, '--act-type');
  const { min, max } = rangeOf(precision.act);
  return { grid: { scale: 1, min: min - offset, max: max - offset }, zero: 0, scale: 1 };
}
