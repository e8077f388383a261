// Operators that pick or repeat values of one tensor.
import { InputError } from '../../core/errors.js';
import type { Inputs, Node } from '../graph.js';
import {
  axesOf,
  axisOf,
  broadcastShape,
  broadcastTable,
  gathered,
  reshaped,
  steps,
  type Value,
} from '../value.js';
import type { HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { copying, select } from './parts/selection.js';
import { listOf, type ShapedInputs, valuesOf } from './parts/shapes.js';
import { ANY, before, INT, INTEGERS, INTS, optional, required, since } from './signature.js';

/** The indices that a Slice keeps along each axis, as the arguments of `steps`. */
function planSlice(node: Node, inputs: ShapedInputs): Parameters<typeof steps>[] {
  const [{ shape }] = inputs;
  const [starts = [], ends = [], axes, strides] = ['starts', 'ends', 'axes', 'steps'].map(
    (name, at) => listOf(node, name, inputs.at(at + 1)),
  );
  const sliced = axesOf(axes ?? [...starts.keys()], shape.length);
  if ([ends, sliced, strides ?? starts].some(({ length }) => length !== starts.length))
    throw new InputError('its starts, ends, axes and steps differ in length');
  if (strides?.includes(0)) throw new InputError('it has a step of 0');
  return shape.map((length, axis) => {
    const at = sliced.indexOf(axis);
    if (at < 0) return [length, 1];
    const step = strides?.at(at) ?? 1;
    const resolve = (index: number, least: number): number =>
      Math.min(Math.max(index < 0 ? index + length : index, least), step > 0 ? length : length - 1);
    const start = resolve(starts[at], 0);
    const end = resolve(ends[at], step > 0 ? 0 : -1);
    return [Math.max(0, Math.ceil((end - start) / step)), step, start];
  });
}

export const Slice: HostOperator = {
  ...copying((node, inputs) => {
    const plan = planSlice(node, inputs);
    return select(inputs[0], (axis) => steps(...plan[axis]));
  }),
  inputs: {
    data: ANY,
    starts: since(10, INTEGERS),
    ends: since(10, INTEGERS),
    axes: since(10, optional(INTEGERS)),
    steps: since(10, optional(INTEGERS)),
  },
  attributes: {
    starts: before(10, required(INTS)),
    ends: before(10, required(INTS)),
    axes: before(10, INTS),
  },
  shape: (node, inputs) => planSlice(node, inputs).map(([count]) => count),
  origin: selectedOrigin(),
};

function gatheredShape(node: Node, [{ shape }, indices]: ShapedInputs): number[] {
  return shape.toSpliced(axisOf(node.number('axis', 0), shape.length), 1, ...indices.shape);
}

function gather(node: Node, inputs: Inputs): Value {
  const [x, indices] = inputs;
  const axis = axisOf(node.number('axis', 0), x.shape.length);
  const places = indices.data.map((index) => (index < 0 ? index + x.shape[axis] : index));
  if (places.some((place) => !(place >= 0 && place < x.shape[axis])))
    throw new InputError('an index lies outside its tensor');
  const picked = select(x, (each) => (each === axis ? places : undefined));
  return reshaped(picked, gatheredShape(node, inputs));
}

export const Gather: HostOperator = {
  ...copying(gather),
  inputs: { data: ANY, indices: INTEGERS },
  attributes: { axis: INT },
  shape: gatheredShape,
  origin: selectedOrigin(),
};

function expandedShape(_: Node, [x, target]: ShapedInputs): number[] {
  return broadcastShape([x.shape, valuesOf(target)]);
}

export const Expand: HostOperator = {
  ...copying((node, inputs) => {
    const shape = expandedShape(node, inputs);
    return gathered(inputs[0], broadcastTable(inputs[0].shape, shape), shape);
  }),
  inputs: { input: ANY, shape: INTEGERS },
  shape: expandedShape,
  origin: selectedOrigin(),
};
