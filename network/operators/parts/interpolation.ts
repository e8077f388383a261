// Where each output of a Resize lies in its input, and the weights of the inputs around that position.
import { sumOf, times } from '../../../core/arrays.js';
import type { Node } from '../../graph.js';
import type { Blend } from './resampling.js';

export interface ResizedAxis {
  length: number;
  side: number;
  scale: number;
  /** The output's side before it is rounded to a whole number. */
  exactSide: number;
  /** The region of interest, as fractions of the input. */
  start: number;
  end: number;
}

const { ceil, floor, fround } = Math;

/** Positions are rounded to float32 as in onnxruntime, since that decides the ties between two nearest inputs. */
export const POSITIONS: Record<string, (index: number, axis: ResizedAxis) => number> = {
  half_pixel: (index, { scale }) => fround((index + 0.5) / scale) - 0.5,
  half_pixel_symmetric: (index, { length, side, scale, exactSide }) =>
    (length / 2) * (1 - side / exactSide) + (index + 0.5) / scale - 0.5,
  pytorch_half_pixel: (index, axis) => (axis.side > 1 ? POSITIONS.half_pixel(index, axis) : 0),
  align_corners: (index, { length, exactSide }) =>
    index === 0 ? 0 : (index * (length - 1)) / (exactSide - 1),
  asymmetric: (index, { scale }) => index / scale,
  tf_half_pixel_for_nn: (index, { scale }) => (index + 0.5) / scale,
  tf_crop_and_resize: (index, { length, side, start, end }) =>
    (start + (end - start) * (side > 1 ? index / (side - 1) : 0.5)) * (length - 1),
};

export const NEAREST: Record<string, (position: number) => number> = {
  round_prefer_floor: (position) => ceil(position - 0.5),
  round_prefer_ceil: (position) => floor(position + 0.5),
  floor,
  ceil,
};

/** Keys' cubic kernel, for a distance below 2. */
function cubic(distance: number, a: number): number {
  if (distance <= 1) return ((a + 2) * distance - (a + 3)) * distance * distance + 1;
  return a * (((distance - 5) * distance + 8) * distance - 4);
}

function within(index: number, length: number): number {
  return Math.min(Math.max(index, 0), length - 1);
}

function pickNearest(node: Node, position: number, { length, scale }: ResizedAxis): Blend {
  const early = scale < 1 ? 'ceil' : 'floor';
  const mode = node.text('nearest_mode', node.opset < 11 ? early : 'round_prefer_floor');
  return { indices: [within(NEAREST[mode](position), length)], weights: [1] };
}

/** Antialiasing widens the kernel by the factor that the axis shrinks by. Past the input's edge, the edge repeats. */
function interpolate(node: Node, position: number, { length, scale }: ResizedAxis): Blend {
  const isCubic = node.text('mode', '') === 'cubic';
  const narrowing = node.number('antialias', 0) ? Math.min(scale, 1) : 1;
  const radius = (isCubic ? 2 : 1) / narrowing;
  const first = floor(position - radius) + 1;
  const weigh = (index: number): number => {
    const distance = Math.abs(index - position) * narrowing;
    if (node.number('exclude_outside', 0) && index !== within(index, length)) return 0;
    return isCubic ? cubic(distance, node.number('cubic_coeff_a', -0.75)) : 1 - distance;
  };
  const near = times(ceil(position + radius) - first, (at) => first + at);
  const indices = near.filter((index) => weigh(index) !== 0);
  const total = sumOf(indices.map(weigh));
  return {
    indices: indices.map((index) => within(index, length)),
    weights: indices.map((index) => weigh(index) / total),
  };
}

/** Before opset 11, there is one way to place the outputs. */
export function placementOf(node: Node): string {
  return node.text('coordinate_transformation_mode', node.opset < 11 ? 'asymmetric' : 'half_pixel');
}

export function isNearest(node: Node): boolean {
  return node.text('mode', 'nearest') === 'nearest';
}

export function listBlends(node: Node, axis: ResizedAxis): Blend[] {
  const placement = placementOf(node);
  return times(axis.side, (index) => {
    const position = fround(POSITIONS[placement](index, axis));
    const outside = position < 0 || position > axis.length - 1;
    if (outside && placement === 'tf_crop_and_resize') return { indices: [], weights: [] };
    return (isNearest(node) ? pickNearest : interpolate)(node, position, axis);
  });
}
