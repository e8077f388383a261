// Operators whose outputs follow from attributes and shapes, not from a sample's values.
import { InputError } from '../../core/errors.js';
import type { Node } from '../graph.js';
import { allocate, scalar, type Value, vector } from '../value.js';
import type { HostOperator } from './operator.js';
import { type ShapedInputs, valuesOf } from './parts/shapes.js';
import { ANY, FLOAT, FLOATS, INT, INTEGERS, INTS, TENSOR } from './signature.js';

function readConstant(node: Node): Value {
  const entries = Object.entries(node.attributes);
  if (entries.length !== 1) throw new InputError(`it has ${entries.length} values, not one`);
  const [[name, value]] = entries;
  const type = name.includes('float') ? 'float32' : 'int64';
  if (typeof value === 'number') return scalar(value, type);
  return Array.isArray(value) ? vector(value, type) : (value as Value);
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
