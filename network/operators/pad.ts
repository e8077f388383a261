import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';
import type { Inputs, Node } from '../graph.js';
import { axesOf, offsetTable, reshaped, steps, type Value, vector } from '../value.js';
import type { HostOperator, PixelSources } from './operator.js';
import { copying, select } from './parts/selection.js';
import { listOf, type ShapedInputs } from './parts/shapes.js';
import {
  among,
  ANY,
  before,
  FLOAT,
  INTEGERS,
  INTS,
  like,
  optional,
  required,
  since,
} from './signature.js';

/** Maps an index outside an axis of `length` values to the one that the mode edge, reflect or wrap reads. */
function foldIndex(index: number, length: number, mode: string): number {
  if (mode === 'edge') return Math.min(Math.max(index, 0), length - 1);
  const period = mode === 'wrap' ? length : Math.max(1, 2 * length - 2);
  const phase = ((index % period) + period) % period;
  return phase < length ? phase : period - phase;
}

/** Negative pads crop the axis before the rest is padded. */
function padAxis(length: number, [front, back]: number[], mode: string): Int32Array {
  const first = Math.max(0, -front);
  const kept = length - first - Math.max(0, -back);
  const indices = steps(length + front + back, 1, -Math.max(0, front));
  if (mode === 'constant') return indices.map((at) => (at >= 0 && at < kept ? first + at : -1));
  if (kept < 1 && indices.length > 0)
    throw new InputError(`it has no values left for the mode ${mode}`);
  return indices.map((at) => first + foldIndex(at, kept, mode));
}

/** The pads before and after each axis. */
function listPads(node: Node, inputs: ShapedInputs): number[][] {
  const [{ shape }] = inputs;
  const pads = listOf(node, 'pads', inputs.at(1)) ?? node.numbers('paddings') ?? [];
  const axes = axesOf(listOf(node, 'axes', inputs.at(3)) ?? [...shape.keys()], shape.length);
  if (pads.length !== 2 * axes.length)
    throw new InputError(`it has ${counted(pads.length, 'pad')}, and needs ${2 * axes.length}`);
  return shape.map((_, axis) => {
    const at = axes.indexOf(axis);
    return at < 0 ? [0, 0] : [pads[at], pads[at + axes.length]];
  });
}

/** For each axis, the input index that each output index reads, or -1 for the constant. */
function listIndices(node: Node, inputs: Inputs): Int32Array[] {
  const mode = node.text('mode', 'constant');
  return listPads(node, inputs).map((pads, axis) => padAxis(inputs[0].shape[axis], pads, mode));
}

function fillOf(node: Node, inputs: Inputs): number {
  return inputs.at(2)?.data[0] ?? node.number('value', 0);
}

function pad(node: Node, inputs: Inputs): Value {
  return take(inputs[0], listIndices(node, inputs), fillOf(node, inputs));
}

function take(x: Value, indices: Int32Array[], fill: number): Value {
  const output = select(x, (axis) => indices[axis].map((index) => Math.max(index, 0)));
  const outside = offsetTable(indices.map((each) => each.map((index) => Number(index < 0))));
  for (let at = 0; at < outside.length; at++) if (outside[at] > 0) output.data[at] = fill;
  return output;
}

function padPixels(node: Node, inputs: Inputs): PixelSources | undefined {
  if (listPads(node, inputs).slice(0, 2).flat().some(Boolean)) return undefined;
  const sides = inputs[0].shape.slice(2);
  const numbered = reshaped(vector(steps(sizeOf(sides), 1)), sides);
  const { data } = take(numbered, listIndices(node, inputs).slice(2), -1);
  return { sources: [new Int32Array(data)], fill: fillOf(node, inputs) };
}

export const Pad: HostOperator = {
  ...copying(pad),
  pixels: padPixels,
  inputs: {
    data: ANY,
    pads: since(11, INTEGERS),
    constant_value: since(11, optional(like(0))),
    axes: since(11, optional(INTEGERS)),
  },
  attributes: {
    mode: among('constant', 'reflect', 'edge', 'wrap'),
    paddings: before(2, required(INTS)),
    pads: since(2, before(11, required(INTS))),
    value: before(11, FLOAT),
  },
  shape: (node, inputs) =>
    listPads(node, inputs).map(([front, back], axis) => front + inputs[0].shape[axis] + back),
};
