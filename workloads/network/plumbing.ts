// Operators that move values, and work with shapes.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import type { Inputs, Node, Operator } from './graph.js';
import {
  allocate,
  axisOf,
  broadcastShape,
  broadcastTable,
  gathered,
  offsetTable,
  reshaped,
  scalar,
  steps,
  stridesOf,
  transposed,
  type Value,
  vector,
} from './value.js';

/** A list that old opsets have as an attribute, and new ones as an input. */
export function listOf(node: Node, name: string, input: Value | undefined): number[] | undefined {
  return input ? [...input.data] : node.numbers(name);
}

/** Takes, along each axis, the places that `pick` gives, or all. */
function selected(x: Value, pick: (axis: number) => ArrayLike<number> | undefined): Value {
  const strides = stridesOf(x.shape);
  const places = x.shape.map((length, axis) => Int32Array.from(pick(axis) ?? steps(length, 1)));
  const table = offsetTable(places.map((each, axis) => each.map((place) => place * strides[axis])));
  return gathered(
    x,
    table,
    places.map(({ length }) => length),
  );
}

function slice(node: Node, inputs: Inputs): Value {
  const [x] = inputs;
  const [starts = [], ends = [], axes, strides = []] = ['starts', 'ends', 'axes', 'steps'].map(
    (name, at) => listOf(node, name, inputs.at(at + 1)),
  );
  return selected(x, (axis) => {
    const at = (axes ?? [...starts.keys()]).findIndex(
      (each) => axisOf(each, x.shape.length) === axis,
    );
    if (at < 0) return undefined;
    const [length, step] = [x.shape[axis], strides.at(at) ?? 1];
    const within = (place: number, least: number): number =>
      Math.min(Math.max(place < 0 ? place + length : place, least), step > 0 ? length : length - 1);
    const [start, end] = [within(starts[at], 0), within(ends[at], step > 0 ? 0 : -1)];
    return steps(Math.max(0, Math.ceil((end - start) / step)), step, start);
  });
}

function pad(node: Node, inputs: Inputs): Value {
  const [x] = inputs;
  const pads = listOf(node, 'pads', inputs.at(1)) ?? node.numbers('paddings') ?? [];
  const axes = (listOf(node, 'axes', inputs.at(3)) ?? [...x.shape.keys()]).map((axis) =>
    axisOf(axis, x.shape.length),
  );
  const places = x.shape.map((length, axis) => {
    const at = axes.indexOf(axis);
    return at < 0
      ? steps(length, 1)
      : steps(length + pads[at] + pads[at + axes.length], 1, -pads[at]);
  });
  const mode = node.text('mode', 'constant');
  const output = selected(x, (axis) => {
    const length = x.shape[axis];
    const period = mode === 'wrap' ? length : Math.max(1, 2 * length - 2);
    return places[axis].map((place) => {
      if (mode === 'edge' || mode === 'constant') return Math.min(Math.max(place, 0), length - 1);
      const folded = ((place % period) + period) % period;
      return folded < length ? folded : period - folded;
    });
  });
  if (mode !== 'constant') return output;
  const fill = inputs.at(2)?.data[0] ?? node.number('value', 0);
  const outside = offsetTable(
    places.map((each, axis) => each.map((place) => Number(place < 0 || place >= x.shape[axis]))),
  );
  return { ...output, data: output.data.map((value, at) => (outside[at] > 0 ? fill : value)) };
}

function concat(node: Node, inputs: Inputs): Value {
  const [{ shape, type }] = inputs;
  const axis = axisOf(node.number('axis', 1), shape.length);
  if (inputs.some((input) => input.shape.with(axis, 0).join() !== shape.with(axis, 0).join())) {
    throw new InputError('its inputs differ in shape');
  }
  const output = allocate(
    shape.with(
      axis,
      inputs.reduce((sum, input) => sum + input.shape[axis], 0),
    ),
    type,
  );
  const blocks = sizeOf(shape.slice(0, axis));
  for (let block = 0, at = 0; block < blocks; block++) {
    for (const { data } of inputs) {
      const size = data.length / blocks;
      output.data.set(data.subarray(block * size, (block + 1) * size), at);
      at += size;
    }
  }
  return output;
}

export const PLUMBING: Record<string, Operator | undefined> = {
  Concat: concat,
  Pad: pad,
  Slice: slice,
  Identity: (_, [x]) => x,
  Dropout(_, inputs) {
    if (inputs.at(2)?.data[0]) throw new InputError('it is in training mode');
    return inputs[0];
  },
  Constant(node) {
    const [[name, value]] = Object.entries(node.attributes);
    const type = name.includes('float') ? 'float32' : 'int64';
    if (typeof value === 'number') return scalar(value, type);
    if (typeof value !== 'object') throw new InputError('it holds no numbers');
    return Array.isArray(value) ? vector(value, type) : value;
  },
  ConstantOfShape(node, [shape]) {
    const { type, data } = (node.attributes.value ?? scalar(0)) as Value;
    const output = allocate([...shape.data], type);
    output.data.fill(data[0]);
    return output;
  },
  Shape: (node, [x]) =>
    vector(x.shape.slice(node.number('start', 0), node.number('end', Infinity))),
  Reshape(node, inputs) {
    const [x] = inputs;
    const given = listOf(node, 'shape', inputs.at(1)) ?? [];
    const shape = given.map((length, axis) =>
      length === 0 && !node.number('allowzero', 0) ? x.shape[axis] : length,
    );
    const open = Math.floor(x.data.length / -sizeOf(shape));
    return reshaped(
      x,
      shape.map((length) => (length === -1 ? open : length)),
    );
  },
  Flatten(node, [x]) {
    const axis = node.number('axis', 1);
    return reshaped(x, [sizeOf(x.shape.slice(0, axis)), sizeOf(x.shape.slice(axis))]);
  },
  Squeeze(node, inputs) {
    const [x] = inputs;
    const axes = listOf(node, 'axes', inputs.at(1))?.map((axis) => axisOf(axis, x.shape.length));
    return reshaped(
      x,
      x.shape.filter((length, axis) => (axes ? !axes.includes(axis) : length !== 1)),
    );
  },
  Unsqueeze(node, inputs) {
    const [x] = inputs;
    const given = listOf(node, 'axes', inputs.at(1)) ?? [];
    const [rank, rest] = [x.shape.length + given.length, [...x.shape]];
    const axes = given.map((axis) => axisOf(axis, rank));
    return reshaped(
      x,
      times(rank, (axis) => (axes.includes(axis) ? 1 : (rest.shift() ?? 1))),
    );
  },
  Transpose: (node, [x]) =>
    transposed(
      x,
      node.numbers('perm')?.map((axis) => axisOf(axis, x.shape.length)) ??
        [...x.shape.keys()].reverse(),
    ),
  Expand(_, [x, to]) {
    const shape = broadcastShape([x.shape, [...to.data]]);
    return gathered(x, broadcastTable(x.shape, shape), shape);
  },
  Gather(node, [x, indices]) {
    const axis = axisOf(node.number('axis', 0), x.shape.length);
    const places = indices.data.map((index) => (index < 0 ? index + x.shape[axis] : index));
    if (places.some((place) => !(place >= 0 && place < x.shape[axis])))
      throw new InputError('an index lies outside its tensor');
    return reshaped(
      selected(x, (each) => (each === axis ? places : undefined)),
      x.shape.toSpliced(axis, 1, ...indices.shape),
    );
  },
  Split(node, inputs) {
    const [x] = inputs;
    const axis = axisOf(node.number('axis', 0), x.shape.length);
    const even = Math.ceil(x.shape[axis] / node.outputs.length);
    const lengths =
      listOf(node, 'split', inputs.at(1)) ??
      node.outputs.map((_, at) => Math.min(even, x.shape[axis] - at * even));
    let end = 0;
    return lengths.map((length) =>
      selected(x, (each) =>
        each === axis ? steps(length, 1, (end += length) - length) : undefined,
      ),
    );
  },
};
