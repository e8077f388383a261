// Operators whose outputs follow from attributes and shapes, not from a sample's values.
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import { allocate, checkedSize, rounding, scalar, type Value, vector } from '../value.js';
import type { HostOperator } from './operator.js';
import { type ShapedInputs, soleValueOf, valuesOf } from './parts/shapes.js';
import { ANY, FLOAT, FLOATS, INT, INTEGERS, INTS, like, NUMBERS, TENSOR } from './signature.js';

function readConstant(node: Node): Value {
  const entries = Object.entries(node.attributes);
  if (entries.length !== 1) throw new InputError(`it has ${entries.length} values, not one`);
  const [[name, value]] = entries;
  const type = name.includes('float') ? 'float32' : 'int64';
  if (typeof value === 'number') return scalar(value, type);
  return Array.isArray(value) ? vector(value as number[], type) : (value as Value);
}

export const Constant: HostOperator = {
  group: 'Shapes',
  inputs: {},
  attributes: {
    value: TENSOR,
    value_float: FLOAT,
    value_floats: FLOATS,
    value_int: INT,
    value_ints: INTS,
  },
  shape: (node) => readConstant(node).shape,
  run: readConstant,
};

export const ConstantOfShape: HostOperator = {
  group: 'Shapes',
  inputs: { input: INTEGERS },
  attributes: { value: TENSOR },
  shape: (_, [sides]) => valuesOf(sides),
  run(node, [sides]) {
    const { type, data } = (node.attributes.value ?? scalar(0)) as Value;
    if (data.length !== 1) throw new InputError(`it has ${data.length} values, not one`);
    const output = allocate(valuesOf(sides), type);
    output.data.fill(data[0]);
    return output;
  },
};

function readSides(node: Node, [x]: ShapedInputs): number[] {
  return x.shape.slice(node.number('start', 0), node.number('end', Infinity));
}

export const Shape: HostOperator = {
  group: 'Shapes',
  inputs: { data: ANY },
  attributes: { start: INT, end: INT },
  shape: (node, inputs) => [readSides(node, inputs).length],
  run: (node, inputs) => vector(readSides(node, inputs)),
  readsShapeOnly: true,
};

export const Size: HostOperator = {
  group: 'Shapes',
  inputs: { data: ANY },
  shape: () => [],
  run: (_, [x]) => scalar(sizeOf(x.shape), 'int64'),
  readsShapeOnly: true,
};

function rangeShape(_: Node, inputs: ShapedInputs): number[] {
  const [start, limit, delta] = ['start', 'limit', 'delta'].map((name, at) =>
    soleValueOf(inputs[at], name),
  );
  if (delta === 0) throw new InputError('it has a delta of 0');
  return [checkedSize([Math.max(0, Math.ceil((limit - start) / delta))])];
}

export const Range: HostOperator = {
  group: 'Shapes',
  inputs: { start: NUMBERS, limit: like(0), delta: like(0) },
  shape: rangeShape,
  run(node, inputs) {
    const [start, , delta] = inputs;
    const round = rounding(start.type);
    const output = allocate(rangeShape(node, inputs), start.type);
    return {
      ...output,
      data: output.data.map((_, at) => round(start.data[0] + at * delta.data[0])),
    };
  },
};
