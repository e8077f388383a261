// Operators that read or write a tensor at the places that another tensor lists.
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import type { Inputs, Node } from '../graph.js';
import {
  axisOf,
  gathered,
  offsetTable,
  rounding,
  steps,
  stridedTable,
  stridesOf,
  type Value,
} from '../value.js';
import type { HostOperator } from './operator.js';
import { exactIn } from './parts/elementwise.js';
import { add, type Compute, multiply } from './parts/mapping.js';
import { selectedOrigin } from './parts/origin.js';
import { copying, resolveIndex } from './parts/selection.js';
import type { ShapedInputs } from './parts/shapes.js';
import { among, ANY, INT, INTEGERS, like, since } from './signature.js';

function misfit([x, indices]: ShapedInputs): InputError {
  return new InputError(
    `its indices of ${indices.shape.join(' × ')} do not go with an input of ${x.shape.join(' × ')}`,
  );
}

function gatherElements(node: Node, inputs: Inputs): Value {
  const [x, { shape, data }] = inputs;
  const axis = axisOf(node.number('axis', 0), x.shape.length);
  if (
    shape.length !== x.shape.length ||
    shape.some((length, at) => at !== axis && length > x.shape[at])
  )
    throw misfit(inputs);
  const strides = stridesOf(x.shape);
  const table = stridedTable(shape, strides.with(axis, 0)).map(
    (first, at) => first + resolveIndex(data[at], x.shape[axis]) * strides[axis],
  );
  return gathered(x, table, shape);
}

export const GatherElements: HostOperator = {
  ...copying(gatherElements),
  inputs: { data: ANY, indices: INTEGERS },
  attributes: { axis: INT },
  shape: (_, [, indices]) => indices.shape,
  origin: selectedOrigin(),
};

/** The shape of the slices that the indices name, side by side. Each index is a list along the last axis. */
function slicesShape(node: Node, inputs: ShapedInputs): number[] {
  const [{ shape }, indices] = inputs;
  const shared = node.number('batch_dims', 0);
  const lists = indices.shape.slice(0, -1);
  const named = shared + (indices.shape.at(-1) ?? 0);
  const agree =
    shared >= 0 && shape.slice(0, shared).every((length, axis) => length === lists[axis]);
  if (!agree || named === shared || named > shape.length) throw misfit(inputs);
  return [...lists, ...shape.slice(named)];
}

/** The flat index in the first input of each value of those slices. */
function locateSlices(node: Node, [{ shape }, indices]: Inputs): Int32Array {
  const shared = node.number('batch_dims', 0);
  const depth = indices.shape[indices.shape.length - 1];
  const strides = stridesOf(shape);
  const perBatch = sizeOf(indices.shape.slice(shared, -1));
  const starts = steps(indices.data.length / depth, 1).map((list) =>
    indices.data
      .subarray(list * depth, (list + 1) * depth)
      .reduce(
        (start, index, at) =>
          start + resolveIndex(index, shape[shared + at]) * strides[shared + at],
        Math.floor(list / perBatch) * sizeOf(shape.slice(shared)),
      ),
  );
  return offsetTable([starts, steps(strides[shared + depth - 1], 1)]);
}

export const GatherND: HostOperator = {
  ...copying((node, inputs) => {
    const shape = slicesShape(node, inputs);
    return gathered(inputs[0], locateSlices(node, inputs), shape);
  }),
  inputs: { data: ANY, indices: INTEGERS },
  attributes: { batch_dims: since(12, INT) },
  shape: slicesShape,
  origin: selectedOrigin(),
};

const COMBINATIONS: Record<string, Compute> = {
  none: (_, update) => update,
  add,
  mul: multiply,
  max: (x, update) => Math.max(x, update),
  min: (x, update) => Math.min(x, update),
};

export const ScatterND: HostOperator = {
  group: 'Shapes',
  inputs: { data: ANY, indices: INTEGERS, updates: like(0) },
  attributes: { reduction: since(16, among(...Object.keys(COMBINATIONS))) },
  shape: (_, [x]) => x.shape,
  run(node, inputs) {
    const [x, , updates] = inputs;
    const shape = slicesShape(node, inputs);
    if (shape.join() !== updates.shape.join())
      throw new InputError(
        `its updates are ${updates.shape.join(' × ')}, and must be ${shape.join(' × ')}`,
      );
    const plain = COMBINATIONS[node.text('reduction', 'none')];
    const combine = x.type === 'bool' ? plain : exactIn(x.type, plain);
    const round = rounding(x.type);
    const data = x.data.slice();
    locateSlices(node, inputs).forEach((place, at) => {
      data[place] = round(combine(data[place], updates.data[at], 0));
    });
    return { shape: x.shape, type: x.type, data };
  },
};
