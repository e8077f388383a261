// Small ONNX models that a test writes node by node, and runs on one input.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { infer } from '../../index.js';
import { decode, encodeModel } from '../../network/onnx/messages.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { folder } from './fixtures.js';

export const typed = (type, shape, ...values) => ({ type, shape, data: Float64Array.from(values) });
export const floats = (shape, ...values) => typed('float32', shape, ...values);
export const int64s = (...values) => typed('int64', [values.length], ...values);

/** Saves a model and returns its path. `write` gets a function that adds a node (with names or constants as inputs), and returns the output's name. */
export function modelOf(x, write, { opset = 21, files = {} } = {}) {
  const builder = new ModelBuilder();
  const nameOf = (input) =>
    typeof input === 'string' ? input : builder.constant(input, input.type);
  const node = (op, inputs, attributes) => builder.node(op, inputs.map(nameOf), attributes);
  const bytes = builder.build(x.shape.slice(1), write(node, builder), opset, x.type);
  return join(folder({ 'model.onnx': bytes, ...files }), 'model.onnx');
}

export async function outputOf(model, x, options = { float: true }, spec = {}) {
  const array = { design: 'array', rows: 2, cols: 2, ...spec };
  return [...(await infer(array, { model, inputs: x, ...options })).output.data];
}

/** Saves a copy of the model after `change` has edited its decoded protobuf message. */
export function edited(model, change) {
  const message = decode('Model', readFileSync(model));
  change(message);
  return join(folder({ 'model.onnx': encodeModel(message) }), 'model.onnx');
}
