// Operators that join tensors along an axis, and cut one apart.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';
import type { Inputs, Node } from '../graph.js';
import { allocate, axisOf, steps, type Value } from '../value.js';
import type { HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { copying, select } from './parts/selection.js';
import { listOf, type ShapedInputs } from './parts/shapes.js';
import { ANY, before, INT, INTS, like, NUMBERS, optional } from './signature.js';

function planConcat(node: Node, inputs: ShapedInputs): { axis: number; shape: number[] } {
  const [{ shape }] = inputs;
  const axis = axisOf(node.number('axis', 1), shape.length);
  if (inputs.some((input) => input.shape.with(axis, 0).join() !== shape.with(axis, 0).join()))
    throw new InputError('its inputs differ in shape');
  const length = inputs.reduce((sum, input) => sum + input.shape[axis], 0);
  return { axis, shape: shape.with(axis, length) };
}

function concat(node: Node, inputs: Inputs): Value {
  const { axis, shape } = planConcat(node, inputs);
  const output = allocate(shape, inputs[0].type);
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

export const Concat: HostOperator = {
  ...copying(concat, Infinity),
  inputs: { inputs: like(0) },
  variadic: true,
  attributes: { axis: INT },
  shape: (node, inputs) => planConcat(node, inputs).shape,
};

function planSplit(node: Node, inputs: ShapedInputs): { axis: number; lengths: number[] } {
  const [{ shape }] = inputs;
  const axis = axisOf(node.number('axis', 0), shape.length);
  const total = shape[axis];
  const count = node.outputs.length;
  if (node.number('num_outputs', count) !== count)
    throw new InputError(`its num_outputs is not the ${counted(count, 'output')} that it has`);
  const given = listOf(node, 'split', inputs.at(1)) ?? [];
  const even = Math.ceil(total / count);
  const lengths =
    given.length > 0 ? given : times(count, (at) => Math.min(even, total - at * even));
  const covered = lengths.reduce((sum, length) => sum + length, 0);
  if (lengths.length !== count || Math.min(...lengths) < 0 || covered !== total)
    throw new InputError(
      `parts of ${lengths.join(', ')} do not split a side of ${total} into ${counted(count, 'output')}`,
    );
  return { axis, lengths };
}

export const Split: HostOperator = {
  group: 'Shapes',
  inputs: { input: ANY, split: optional(NUMBERS) },
  attributes: { axis: INT, split: before(13, INTS), num_outputs: INT },
  outputs: Infinity,
  shape(node, inputs, output) {
    const { axis, lengths } = planSplit(node, inputs);
    return inputs[0].shape.with(axis, lengths[output]);
  },
  run(node, inputs) {
    const { axis, lengths } = planSplit(node, inputs);
    let start = 0;
    return lengths.map((length) => {
      const indices = steps(length, 1, start);
      start += length;
      return select(inputs[0], (each) => (each === axis ? indices : undefined));
    });
  },
  origin: selectedOrigin(),
};
