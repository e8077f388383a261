// What is known of a tensor before the model runs: its range, its type and its quantisation grid.
import { parseType, type Range, rangeOf } from '../../../core/int-type.js';
import type { Node } from '../../graph.js';
import { isUniform } from '../../layers/parameters.js';
import { rangeIn } from '../../layers/quantisation.js';
import { isInteger, type Value } from '../../value.js';

export type Scaling = Record<'scale' | 'zero', Value>;

/** The scale and zero point that a DequantizeLinear node gave a float tensor. */
export interface ModelGrid extends Scaling {
  /** The axis that a list of scales runs along, in a tensor of this rank. */
  axisIn: (rank: number) => number;
  /** The type of the integers before dequantisation, if it is known. */
  type: string | undefined;
  integers: Range;
}

export interface Origin {
  range: Range;
  type?: string;
  /** `lost` if the model quantised the values, but the grid could not be traced to this tensor. */
  grid?: ModelGrid | 'lost';
}

/** What is known of the tensors before a node, by name. */
export interface KnownTensors {
  of(name: string): Origin;
  constant(name: string): Value | undefined;
}

export type OriginRule = (node: Node, known: KnownTensors) => Origin;

export const UNBOUNDED: Range = { min: -Infinity, max: Infinity };

/** How far float32 rounding can move a value from a grid point, in grid steps. */
const STEP_TOLERANCE = 1e-4;

export function spanOf(values: Float64Array): Range {
  return rangeIn(values, { min: Infinity, max: -Infinity });
}

export function withinType({ min, max }: Range, type: string | undefined): Range {
  const room = type !== undefined && isInteger(type) ? rangeOf(parseType(type)) : UNBOUNDED;
  return { min: Math.max(min, room.min), max: Math.min(max, room.max) };
}

export function typeHolds(type: string | undefined, range: Range): boolean {
  const { min, max } = withinType(range, type);
  return min === range.min && max === range.max;
}

export function isPerTensor({ scale, zero }: Scaling): boolean {
  return isUniform(scale) && isUniform(zero);
}

/** Maps a range through a formula that is monotonic in x, over every scale and its zero point. */
export function mapRange(
  { min, max }: Range,
  { scale, zero }: Scaling,
  formula: (x: number, scale: number, zero: number) => number,
): Range {
  const at = ({ data }: Value, index: number): number => data[index % data.length];
  const length = 2 * Math.max(scale.data.length, zero.data.length);
  const ends = Float64Array.from({ length }, (_, index) =>
    formula(index % 2 ? max : min, at(scale, index >> 1), at(zero, index >> 1)),
  );
  return ends.includes(NaN) ? UNBOUNDED : spanOf(ends);
}

/**
 * The rule for an operator whose outputs are all values of its first input. A per-tensor grid survives;
 * a per-axis grid is lost unless `moveAxis` says where it goes.
 */
export function selectedOrigin(moveAxis?: (grid: ModelGrid, node: Node) => ModelGrid): OriginRule {
  return (node, known) => {
    const origin = known.of(node.inputs[0]);
    const { grid } = origin;
    if (typeof grid !== 'object' || isPerTensor(grid)) return origin;
    return { ...origin, grid: moveAxis?.(grid, node) ?? 'lost' };
  };
}

/** The grid after its values were clamped from one range to another. It is lost unless the new limits lie on it. */
function clampGrid(grid: ModelGrid, from: Range, to: Range): Origin['grid'] {
  const moved = [to.min, to.max].filter((end) => end !== from.min && end !== from.max && end !== 0);
  if (!isPerTensor(grid)) return moved.length === 0 ? grid : 'lost';
  const steps = moved.map((end) => end / grid.scale.data[0]);
  if (steps.some((step) => Math.abs(step - Math.round(step)) > STEP_TOLERANCE)) return 'lost';
  const integers = mapRange(to, grid, (x, scale, zero) => Math.round(x / scale) + zero);
  return typeHolds(grid.type, integers) ? { ...grid, integers } : 'lost';
}

/**
 * The rule for an operator that clamps. `limit` gives its output for one value of each input, and must
 * not fall when any of them rises, so that the ends of the inputs' ranges give the ends of the output's.
 */
export function clampedOrigin(limit: (values: number[], node: Node) => number): OriginRule {
  return (node, known) => {
    const origins = node.inputs.map((name) => (name === '' ? undefined : known.of(name)));
    const endOf = (end: keyof Range): number =>
      limit(origins.map((each) => each?.range[end]) as number[], node);
    const range = { min: endOf('min'), max: endOf('max') };
    const type = origins.find((each) => each?.type)?.type;
    const isBound = (name: string): boolean =>
      name === '' || known.constant(name)?.data.length === 1;
    const [source, ...others] = node.inputs.filter((name) => !isBound(name));
    const { grid, range: from } = known.of(source ?? node.inputs[0]);
    if (others.length > 0) return { range, type };
    return { range, type, grid: typeof grid === 'object' ? clampGrid(grid, from, range) : grid };
  };
}
