// Operators that move values, and work with shapes.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';
import type { Inputs, Node } from '../graph.js';
import {
  allocate,
  axesOf,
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
} from '../value.js';
import {
  among,
  ANY,
  before,
  FLAG,
  FLOAT,
  FLOATS,
  type HostOperator,
  INT,
  INTEGERS,
  INTS,
  like,
  NUMBERS,
  optional,
  REALS,
  required,
  since,
  TENSOR,
} from './signature.js';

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
  const sliced = axesOf(axes ?? [...starts.keys()], x.shape.length);
  if ([ends, sliced, inputs.at(4)?.data ?? starts].some(({ length }) => length !== starts.length))
    throw new InputError('its starts, ends, axes and steps differ in length');
  if (strides.includes(0)) throw new InputError('it has a step of 0');
  return selected(x, (axis) => {
    const at = sliced.indexOf(axis);
    if (at < 0) return undefined;
    const length = x.shape[axis];
    const step = strides.at(at) ?? 1;
    const within = (place: number, least: number): number =>
      Math.min(Math.max(place < 0 ? place + length : place, least), step > 0 ? length : length - 1);
    const start = within(starts[at], 0);
    const end = within(ends[at], step > 0 ? 0 : -1);
    return steps(Math.max(0, Math.ceil((end - start) / step)), step, start);
  });
}

/** The place that an edge, a reflection or a wrap reads, of `length` places. */
function folded(place: number, length: number, mode: string): number {
  if (mode === 'edge') return Math.min(Math.max(place, 0), length - 1);
  const period = mode === 'wrap' ? length : Math.max(1, 2 * length - 2);
  const phase = ((place % period) + period) % period;
  return phase < length ? phase : period - phase;
}

/** The place of the input that each place of a padded axis reads, or -1 for the constant. Negative pads cut first. */
function paddedPlaces(length: number, [front, back]: number[], mode: string): Int32Array {
  const first = Math.max(0, -front);
  const kept = length - first - Math.max(0, -back);
  const places = steps(length + front + back, 1, -Math.max(0, front));
  if (mode === 'constant') return places.map((at) => (at >= 0 && at < kept ? first + at : -1));
  if (kept < 1 && places.length > 0)
    throw new InputError(`it has no values left for the mode ${mode}`);
  return places.map((at) => first + folded(at, kept, mode));
}

function pad(node: Node, inputs: Inputs): Value {
  const [x] = inputs;
  const pads = listOf(node, 'pads', inputs.at(1)) ?? node.numbers('paddings') ?? [];
  const axes = axesOf([...(inputs.at(3)?.data ?? x.shape.keys())], x.shape.length);
  if (pads.length !== 2 * axes.length)
    throw new InputError(`it has ${counted(pads.length, 'pad')}, and needs ${2 * axes.length}`);
  const mode = node.text('mode', 'constant');
  const places = x.shape.map((length, axis) => {
    const at = axes.indexOf(axis);
    return paddedPlaces(length, at < 0 ? [0, 0] : [pads[at], pads[at + axes.length]], mode);
  });
  const output = selected(x, (axis) => places[axis].map((place) => Math.max(place, 0)));
  if (mode !== 'constant') return output;
  const fill = inputs.at(2)?.data[0] ?? node.number('value', 0);
  const outside = offsetTable(places.map((each) => each.map((place) => Number(place < 0))));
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

function split(node: Node, inputs: Inputs): Value[] {
  const [x] = inputs;
  const axis = axisOf(node.number('axis', 0), x.shape.length);
  const total = x.shape[axis];
  const count = node.outputs.length;
  if (node.number('num_outputs', count) !== count)
    throw new InputError(`its num_outputs is not the ${counted(count, 'output')} that it has`);
  const given = listOf(node, 'split', inputs.at(1)) ?? [];
  const even = Math.ceil(total / count);
  const lengths =
    given.length > 0 ? given : times(count, (at) => Math.min(even, total - at * even));
  if (
    lengths.length !== count ||
    Math.min(...lengths) < 0 ||
    lengths.reduce((a, b) => a + b) !== total
  )
    throw new InputError(
      `parts of ${lengths.join(', ')} do not split a side of ${total} into ${counted(count, 'output')}`,
    );
  let end = 0;
  return lengths.map((length) =>
    selected(x, (each) => (each === axis ? steps(length, 1, (end += length) - length) : undefined)),
  );
}

export const PLUMBING: Record<string, HostOperator> = {
  Concat: { inputs: { inputs: like(0) }, variadic: true, attributes: { axis: INT }, run: concat },
  Pad: {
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
    run: pad,
  },
  Slice: {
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
    run: slice,
  },
  Split: {
    inputs: { input: ANY, split: optional(NUMBERS) },
    attributes: { axis: INT, split: before(13, INTS), num_outputs: INT },
    outputs: Infinity,
    run: split,
  },
  Identity: { inputs: { input: ANY }, run: (_, [x]) => x },
  Dropout: {
    inputs: { data: REALS, ratio: optional(REALS), training_mode: optional(ANY) },
    // These have no part outside training.
    attributes: { ratio: before(12, FLOAT), seed: INT, is_test: before(7, FLAG) },
    unreadOutput: 'mask',
    run(_, inputs) {
      if (inputs.at(2)?.data[0]) throw new InputError('it is in training mode');
      return inputs[0];
    },
  },
  Constant: {
    inputs: {},
    attributes: {
      value: TENSOR,
      value_float: FLOAT,
      value_floats: FLOATS,
      value_int: INT,
      value_ints: INTS,
    },
    run(node) {
      const entries = Object.entries(node.attributes);
      if (entries.length !== 1) throw new InputError(`it has ${entries.length} values, not one`);
      const [[name, value]] = entries;
      const type = name.includes('float') ? 'float32' : 'int64';
      if (typeof value === 'number') return scalar(value, type);
      return Array.isArray(value) ? vector(value, type) : (value as Value);
    },
  },
  ConstantOfShape: {
    inputs: { input: INTEGERS },
    attributes: { value: TENSOR },
    run(node, [shape]) {
      const { type, data } = (node.attributes.value ?? scalar(0)) as Value;
      if (data.length !== 1) throw new InputError(`it has ${data.length} values, not one`);
      const output = allocate([...shape.data], type);
      output.data.fill(data[0]);
      return output;
    },
  },
  Shape: {
    inputs: { data: ANY },
    attributes: { start: INT, end: INT },
    run: (node, [x]) =>
      vector(x.shape.slice(node.number('start', 0), node.number('end', Infinity))),
  },
  Reshape: {
    inputs: { data: ANY, shape: since(5, INTEGERS) },
    attributes: { shape: before(5, required(INTS)), allowzero: FLAG },
    run(node, inputs) {
      const [x] = inputs;
      const given = listOf(node, 'shape', inputs.at(1)) ?? [];
      const shape = given.map((length, axis) =>
        length === 0 && !node.number('allowzero', 0) ? x.shape[axis] : length,
      );
      const open = shape.indexOf(-1);
      if (open >= 0) shape[open] = Math.floor(x.data.length / -sizeOf(shape));
      return reshaped(x, shape);
    },
  },
  Flatten: {
    inputs: { input: ANY },
    attributes: { axis: INT },
    run(node, [x]) {
      const given = node.number('axis', 1);
      const axis = given === x.shape.length ? given : axisOf(given, x.shape.length);
      return reshaped(x, [sizeOf(x.shape.slice(0, axis)), sizeOf(x.shape.slice(axis))]);
    },
  },
  Squeeze: {
    inputs: { data: ANY, axes: since(13, optional(INTEGERS)) },
    attributes: { axes: before(13, INTS) },
    run(node, inputs) {
      const [x] = inputs;
      const given = listOf(node, 'axes', inputs.at(1)) ?? [];
      const axes = given.map((axis) => axisOf(axis, x.shape.length));
      return reshaped(
        x,
        x.shape.filter((length, axis) => (axes.length > 0 ? !axes.includes(axis) : length !== 1)),
      );
    },
  },
  Unsqueeze: {
    inputs: { data: ANY, axes: since(13, INTEGERS) },
    attributes: { axes: before(13, required(INTS)) },
    run(node, inputs) {
      const [x] = inputs;
      const given = listOf(node, 'axes', inputs.at(1)) ?? [];
      const rank = x.shape.length + given.length;
      const axes = axesOf(given, rank);
      const rest = [...x.shape];
      return reshaped(
        x,
        times(rank, (axis) => (axes.includes(axis) ? 1 : (rest.shift() ?? 1))),
      );
    },
  },
  Transpose: {
    inputs: { data: ANY },
    attributes: { perm: INTS },
    run(node, [x]) {
      const axes = [...x.shape.keys()];
      const order = node.numbers('perm') ?? axes.toReversed();
      if (order.length !== axes.length || !axes.every((axis) => order.includes(axis)))
        throw new InputError(`its perm is no order of ${counted(axes.length, 'dimension')}`);
      return transposed(x, order);
    },
  },
  Expand: {
    inputs: { input: ANY, shape: INTEGERS },
    run(_, [x, to]) {
      const shape = broadcastShape([x.shape, [...to.data]]);
      return gathered(x, broadcastTable(x.shape, shape), shape);
    },
  },
  Gather: {
    inputs: { data: ANY, indices: INTEGERS },
    attributes: { axis: INT },
    run(node, [x, indices]) {
      const axis = axisOf(node.number('axis', 0), x.shape.length);
      const places = indices.data.map((index) => (index < 0 ? index + x.shape[axis] : index));
      if (places.some((place) => !(place >= 0 && place < x.shape[axis])))
        throw new InputError('an index lies outside its tensor');
      return reshaped(
        selected(x, (each) => (each === axis ? places : undefined)),
        x.shape.toSpliced(axis, 1, ...indices.shape),
      );
    },
  },
};
