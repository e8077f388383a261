// Operators that keep every value in its order and change at most the shape. The output shares the input's array.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { axesOf, axisOf, checkFills, reshaped, stridesOf } from '../value.js';
import type { ChannelRule, HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { listOf, sameShape } from './parts/shapes.js';
import {
  ANY,
  before,
  FLAG,
  FLOAT,
  INT,
  INTEGERS,
  INTS,
  optional,
  REALS,
  required,
  since,
} from './signature.js';

/** Finds the output axis, other than the batch's, that spans whole cycles of the channels. */
const followChannels: ChannelRule = (_, { axis, inner }, { input, output, channels }) => {
  const stride = stridesOf(input)[axis] * inner;
  const strides = stridesOf(output);
  const to = strides.findIndex(
    (each, at) => stride % each === 0 && (each * output[at]) % (stride * channels) === 0,
  );
  return to > 0 ? { axis: to, inner: stride / strides[to] } : undefined;
};

function reshaping(fields: Pick<HostOperator, 'inputs' | 'attributes' | 'shape'>): HostOperator {
  return {
    ...fields,
    group: 'Shapes',
    run: (node, inputs) => reshaped(inputs[0], fields.shape(node, inputs, 0)),
    gradient({ slope, into: [target] }) {
      for (let at = 0; target && at < slope.length; at++) target[at] += slope[at];
    },
    channels: followChannels,
    origin: selectedOrigin(),
    meaning: 'input',
  };
}

export const Reshape = reshaping({
  inputs: { data: ANY, shape: since(5, INTEGERS) },
  attributes: { shape: before(5, required(INTS)), allowzero: FLAG },
  shape(node, inputs) {
    const [x] = inputs;
    const given = listOf(node, 'shape', inputs.at(1)) ?? [];
    const shape = given.map((length, axis) =>
      length === 0 && !node.number('allowzero', 0) ? x.shape[axis] : length,
    );
    const open = shape.indexOf(-1);
    if (open >= 0) shape[open] = Math.floor(sizeOf(x.shape) / -sizeOf(shape));
    checkFills(sizeOf(x.shape), shape);
    return shape;
  },
});

export const Flatten = reshaping({
  inputs: { input: ANY },
  attributes: { axis: INT },
  shape(node, [{ shape }]) {
    const given = node.number('axis', 1);
    const axis = given === shape.length ? given : axisOf(given, shape.length);
    return [sizeOf(shape.slice(0, axis)), sizeOf(shape.slice(axis))];
  },
});

export const Squeeze = reshaping({
  inputs: { data: ANY, axes: since(13, optional(INTEGERS)) },
  attributes: { axes: before(13, INTS) },
  shape(node, inputs) {
    const [{ shape }] = inputs;
    const given = listOf(node, 'axes', inputs.at(1)) ?? [];
    const axes = given.map((axis) => axisOf(axis, shape.length));
    return shape.filter((length, axis) => (axes.length > 0 ? !axes.includes(axis) : length !== 1));
  },
});

export const Unsqueeze = reshaping({
  inputs: { data: ANY, axes: since(13, INTEGERS) },
  attributes: { axes: before(13, required(INTS)) },
  shape(node, inputs) {
    const rest = [...inputs[0].shape];
    const given = listOf(node, 'axes', inputs.at(1)) ?? [];
    const rank = rest.length + given.length;
    const axes = axesOf(given, rank);
    return times(rank, (axis) => (axes.includes(axis) ? 1 : (rest.shift() ?? 1)));
  },
});

export const Identity: HostOperator = {
  ...reshaping({ inputs: { input: ANY }, shape: sameShape }),
  run: (_, [x]) => x,
  origin: selectedOrigin((grid) => grid),
};

export const Dropout: HostOperator = {
  ...Identity,
  inputs: { data: REALS, ratio: optional(REALS), training_mode: optional(ANY) },
  // These attributes matter only in training.
  attributes: { ratio: before(12, FLOAT), seed: INT, is_test: before(7, FLAG) },
  unreadOutput: 'mask',
  run(_, inputs) {
    if (inputs.at(2)?.data[0]) throw new InputError('it is in training mode');
    return inputs[0];
  },
};
