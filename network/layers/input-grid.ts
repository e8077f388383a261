// The integers that stand for a layer's input, where the model decides them.
import { InputError } from '../../core/errors.js';
import { type IntType, parseType, type Range, rangeOf } from '../../core/int-type.js';
import type { Lowering, Operands } from '../operators/parts/lowering.js';
import { scalar, type Value } from '../value.js';
import { isPerTensor, type ModelGrid, withinType } from './origins.js';
import { isUniform, type Parameter, parameterOver, statedParameter } from './parameters.js';
import { type Grid, offsetInto, type Precision, rangeIn } from './quantisation.js';

/** Where rows differ: each one's scale, and how far its zero point lies above the first row's. */
export interface RowScaling {
  scaleAt: Parameter;
  shiftAt: Parameter;
}

export interface InputGrid {
  /** Absent for floats that stay floats. */
  grid: Grid | undefined;
  /** What is taken from an input before it goes on the grid. */
  zero: number;
  /** What a step of the grid is worth, unless `rows` says otherwise. */
  scale: number;
  rows?: RowScaling;
}

/** Below this, a double holds every sum exactly and `roundEven` keeps it. */
const EXACT_LIMIT = 2 ** 51;

/**
 * The range of the integers less the first zero point: their whole type's if the array holds that, so that a
 * limit elsewhere does not move the array's operands, and otherwise the one that they keep within.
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

/** For a quantised operator, whose input is integers that keep within `known`. */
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

/** For floats from a DequantizeLinear node. Nothing if the array cannot keep their grid. */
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

/** For a MatMul or Gemm of integers. They go to the array as they are, and are refused if it cannot hold them. */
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
