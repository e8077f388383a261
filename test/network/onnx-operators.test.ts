// Corner cases of host operators that ONNX's conformance cases leave out. Expected values are derived from the ONNX spec.
import { describe, expect, it } from 'vitest';
import { topFive } from '../../network/classes.js';
import { Node } from '../../network/graph.js';
import { operatorOf } from '../../network/operators/lookup.js';
import { floats, int64s, modelOf, outputOf, typed } from '../support/onnx-models.js';

const ROW = floats([1, 5], 1, 2, 3, 4, 5);
const IMAGE = floats([1, 1, 3], 1, 2, 3);
const FILTER = floats([1, 1, 2], 1, 1);
const ONE = floats([], 1);

function run(op, [x, ...rest], attributes, opset) {
  const model = modelOf(x, (node) => node(op, ['input', ...rest], attributes), { opset });
  return outputOf(model, x);
}

it.each([
  ['wrap', [-2, 2], [3, 4, 5, 3, 4]],
  ['wrap', [2, -2], [2, 3, 1, 2, 3]],
  ['reflect', [-3, 1], [4, 5, 4]],
  ['reflect', [2, -3], [1, 2, 1, 2]],
  ['edge', [-2, 1], [3, 4, 5, 5]],
  ['constant', [1, -2], [0, 1, 2, 3]],
])('cuts before it pads in the mode %s with %j', async (mode, [front, back], expected) => {
  expect(await run('Pad', [ROW, int64s(0, front, 0, back)], { mode })).toEqual(expected);
});

it.each([
  [0, 1],
  [1, 3],
])('takes NaN as the largest in ArgMax, with select_last_index = %i', async (last, expected) => {
  const x = floats([1, 5], 2, -1, 3, -1, 1);
  const attributes = { axis: 1, select_last_index: last };
  const model = modelOf(x, (node) => node('ArgMax', [node('Log', ['input'])], attributes));
  expect(await outputOf(model, x)).toEqual([expected]);
});

it('ranks the scores on both sides of a NaN', () => {
  expect(topFive(Float64Array.of(1, NaN, 5, 3))).toEqual([1, 2, 3, 0]);
});

it.each([
  ['Mul', 'int32', 2 ** 31 - 1, 2 ** 31 - 1, 1],
  ['Mul', 'uint32', 2 ** 32 - 1, 2 ** 32 - 3, 3],
  ['Add', 'int8', 127, 2, -127],
  ['Sub', 'uint8', 1, 2, 255],
  ['Div', 'int32', -7, 2, -3],
  ['Div', 'int64', 7, 0, 0],
])('gives %s of the %s values %d and %d as %d', async (op, type, a, b, expected) => {
  expect(await run(op, [typed(type, [1, 1], a), typed(type, [], b)])).toEqual([expected]);
});

it('raises 1 and -1 to an infinite power as C does', async () => {
  expect(await run('Pow', [floats([1, 2], 1, -1), floats([], Infinity)])).toEqual([1, 1]);
});

it('keeps doubles through an AveragePool', async () => {
  const x = typed('float64', [1, 1, 2], 1, 1 + 2 ** -40);
  expect(await run('AveragePool', [x], { kernel_shape: [2] })).toEqual([1 + 2 ** -41]);
});

it('leaves out the C of a Gemm whose beta is 0', async () => {
  const operands = [floats([1, 1], 2), floats([1, 1], 3), floats([], NaN)];
  expect(await run('Gemm', operands, { beta: 0 })).toEqual([6]);
});

it('squeezes every side of 1 for an empty list of axes', async () => {
  const model = modelOf(IMAGE, (node) => node('Shape', [node('Squeeze', ['input', int64s()])]));
  expect(await outputOf(model, IMAGE)).toEqual([3]);
});

it('spreads the gradient of a ReduceMean with an empty list of axes over all values', () => {
  const node = new Node('mean', 'ReduceMean', ['x'], ['y'], 13, { axes: [] });
  const into = [new Float64Array(5)];
  const step = { node, inputs: [ROW], output: floats([1, 1], 3), slope: Float64Array.of(10), into };
  operatorOf(node).gradient(step);
  expect([...into[0]]).toEqual([2, 2, 2, 2, 2]);
});

describe('refuses by name', () => {
  it.each([
    ['Relu with the attribute "alpha"', [ROW], { alpha: 1 }],
    ['Conv with the attribute "ceil_mode"', [IMAGE, FILTER], { ceil_mode: 1 }],
    ['Add with the attribute "axis" at opset 21', [ROW, ONE], { axis: 0 }],
    ['Clip with the attribute "max" at opset 21', [ROW], { max: 1 }],
    ['Clip with 2 inputs at opset 6', [ROW, ONE], {}, 6],
    ['Relu with 2 inputs at opset 21', [ROW, ONE], {}],
    ['Add without the input B', [ROW], {}],
    ['MaxPool without the attribute kernel_shape', [IMAGE], {}],
    ['Pad with mode = "mirror"', [ROW, int64s(0, 1, 0, 1)], { mode: 'mirror' }],
    ['Conv with auto_pad = "SAME"', [IMAGE, FILTER], { auto_pad: 'SAME' }],
    ['Gelu with approximate = "fast"', [ROW], { approximate: 'fast' }],
    ['Cast with to = 10', [ROW], { to: 10 }],
    ['QuantizeLinear with output_dtype = 17', [ROW, ONE], { output_dtype: 17 }],
    ['QuantizeLinear with precision = 10', [ROW, ONE], { precision: 10 }],
    ['QuantizeLinear with block_size = 2', [ROW, ONE], { block_size: 2 }],
    ['DequantizeLinear with output_dtype = 16', [ROW, ONE], { output_dtype: 16 }],
    ['BatchNormalization with training_mode = 1', [ROW, ONE, ONE, ONE, ONE], { training_mode: 1 }],
  ])('%s', (message, ...node) =>
    expect(run(message.split(' ')[0], ...node)).rejects.toThrow(message),
  );

  it.each([
    ['Sigmoid', 'input X is int64, but must have floats', [typed('int64', [1, 1], 1)]],
    ['Add', 'input B is int64, but must have the type of input 1', [ROW, int64s(1)]],
    ['Mul', 'past 2^53', [typed('int64', [1, 1], 2 ** 40 + 1), int64s(2 ** 20 + 1)]],
    ['Conv', 'kernel_shape is 3', [IMAGE, FILTER], { kernel_shape: [3] }],
    ['Conv', 'strides is 1, 2', [IMAGE, FILTER], { strides: [1, 2] }],
    ['Conv', 'pads is 1,', [IMAGE, FILTER], { pads: [1] }],
    ['Conv', 'pads contradict', [IMAGE, FILTER], { pads: [1, 1], auto_pad: 'VALID' }],
    ['Conv', 'bias has 2 values', [IMAGE, FILTER, floats([2], 1, 2)]],
    ['Gemm', 'its C of 2', [floats([1, 1], 1), ROW, floats([2], 1, 2)]],
    ['Flatten', 'axis 3', [ROW], { axis: 3 }],
    ['Transpose', 'perm is not a permutation', [ROW], { perm: [1, 1] }],
    ['Unsqueeze', 'an axis twice', [ROW, int64s(0, -4)]],
    ['Slice', 'step of 0', [ROW, int64s(3), int64s(3), int64s(1), int64s(0)]],
    ['Slice', 'differ in length', [ROW, int64s(0, 1), int64s(3)]],
    ['Split', 'do not split a side of 5', [ROW, int64s(4)], { axis: 1 }],
    ['Split', 'num_outputs', [ROW], { axis: 1, num_outputs: 2 }],
    ['Pad', 'has 6 pads', [ROW, int64s(0, 1, 0, 1, 0, 1)]],
    ['QuantizeLinear', 'its scale of 2 × 1', [ROW, floats([2], 1, 2)], { axis: 0 }],
    [
      'QuantizeLinear',
      'zero point is uint8',
      [ROW, ONE, typed('uint8', [], 0)],
      { output_dtype: 3 },
    ],
  ])('a %s node where %s', (op, message, ...node) =>
    expect(run(op, ...node)).rejects.toThrow(message),
  );

  it('the indices of a MaxPool, but only if they are read', async () => {
    const pooled = (output) =>
      modelOf(IMAGE, (node, { nodes }) => {
        node('MaxPool', ['input'], { kernel_shape: [2] });
        nodes[0].outputs = ['largest', 'indices'];
        return output;
      });
    expect(await outputOf(pooled('largest'), IMAGE)).toEqual([2, 3]);
    await expect(outputOf(pooled('indices'), IMAGE)).rejects.toThrow('with the output Indices');
  });
});
