// Operators that pick or repeat values of one tensor.
import { InputError } from '../../core/errors.js';
import type { Inputs, Node } from '../graph.js';
import {
  axesOf,
  axisOf,
  broadcastShape,
  broadcastTable,
  checkedSize,
  gathered,
  reshaped,
  steps,
  type Value,
} from '../value.js';
import type { HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { copying, resolveIndex, select } from './parts/selection.js';
import { listOf, sameShape, type ShapedInputs, soleValueOf, valuesOf } from './parts/shapes.js';
import { ANY, before, FLAG, INT, INTEGERS, INTS, optional, required, since } from './signature.js';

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
  const places = indices.data.map((index) => resolveIndex(index, x.shape[axis]));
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

function tiledShape(_: Node, [{ shape }, counts]: ShapedInputs): number[] {
  const repeats = valuesOf(counts);
  if (repeats.length === shape.length && repeats.every((count) => count >= 0))
    return shape.map((length, axis) => length * repeats[axis]);
  throw new InputError(
    `its repeats of ${repeats.join(', ')} do not go with an input of ${shape.join(' × ')}`,
  );
}

export const Tile: HostOperator = {
  ...copying((node, inputs) => {
    const [x] = inputs;
    const shape = tiledShape(node, inputs);
    checkedSize(shape);
    return select(x, (axis) => steps(shape[axis], 1).map((index) => index % x.shape[axis]));
  }),
  inputs: { input: ANY, repeats: INTEGERS },
  shape: tiledShape,
  origin: selectedOrigin(),
};

export const Trilu: HostOperator = {
  ...copying((node, inputs) => {
    const [{ shape, type, data }] = inputs;
    const [height, width] = shape.slice(axisOf(-2, shape.length));
    const diagonal = inputs.at(1) ? soleValueOf(inputs[1], 'k') : 0;
    const sign = node.number('upper', 1) ? 1 : -1;
    const keeps = (place: number): boolean =>
      sign * ((place % width) - (Math.floor(place / width) % height) - diagonal) >= 0;
    return { shape, type, data: data.map((value, place) => (keeps(place) ? value : 0)) };
  }),
  inputs: { input: ANY, k: optional(INTEGERS) },
  attributes: { upper: FLAG },
  shape: sameShape,
};
