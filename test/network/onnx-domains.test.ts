// onnxruntime's own operators, against onnxruntime, and QONNX's, against values worked out from its definitions.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { estimate } from '../../index.js';
import { readOnnx } from '../../network/onnx/model.js';
import { formatOnnx } from '../../network/onnx/write.js';
import { gap, onnxRuntime, uniform } from '../support/networks.js';
import { edited, floats, int64s, modelOf, outputOf, typed } from '../support/onnx-models.js';

const MS = 'com.microsoft.';
const reals = (shape, low, high) => ({ ...uniform(shape, low, high), type: 'float32' });
const one = (value) => floats([], Math.fround(value));
const X = reals([1, 4, 6, 6], -3, 3);

function integers(type, shape, low, high) {
  return { type, shape, data: uniform(shape, low, high).data.map(Math.round) };
}

describe.each([
  ['uint8', 128],
  ['int8', 0],
])("onnxruntime's operator on %s", (type, middle) => {
  const grid = (scale, shift) => [one(scale), typed(type, [], middle + shift)];
  const IN = grid(0.0237, 3);
  const OTHER = grid(0.0171, -10);
  const OUT = grid(0.0313, 5);
  const bytes = (...shape) => integers(type, shape, middle - 60, middle + 60);
  const MASK = integers('bool', [6, 1], 0, 1);
  const POOL = { kernel_shape: [3, 2], strides: [2, 2], pads: [1, 0, 1, 0] };
  const SUMS = integers('int32', [5], -3000, 3000);
  const COLUMNS = [reals([5], 0.002, 0.01), bytes(5)];
  const FLAT = reals([1, 24], -3, 3);

  it.each([
    ['QLinearAdd', (x) => [x, ...IN, bytes(4, 1, 6), ...OTHER, ...OUT]],
    ['QLinearMul', (x) => [bytes(6), ...OTHER, x, ...IN, ...OUT]],
    ['QLinearSigmoid', (x) => [x, ...IN, ...grid(1 / 256, -128)]],
    ['QLinearLeakyRelu', (x) => [x, ...IN, ...OUT], { alpha: 0.3 }],
    ['QLinearWhere', (x) => [MASK, x, ...IN, bytes(6), ...OTHER, ...OUT]],
    ['QLinearConcat', (x) => [...OUT, x, ...IN, bytes(1, 1, 6, 6), ...OTHER], { axis: 1 }],
    ['QLinearSoftmax', (x) => [x, ...IN, ...grid(1 / 255, -128)], { opset: 13, axis: 1 }],
    ['QLinearSoftmax', (x) => [x, ...IN, ...grid(1 / 256, -128)], { opset: 12, axis: 2 }],
    ['QLinearGlobalAveragePool', (x) => [x, ...IN, ...grid(0.004, 1)]],
    ['QLinearAveragePool', (x) => [x, ...IN, ...IN], POOL],
    ['QLinearAveragePool', (x) => [x, ...IN, ...OUT], { ...POOL, count_include_pad: 1 }],
    ['QLinearAveragePool', (x) => [x, ...IN, ...grid(0.004, 1)], { kernel_shape: [6, 6] }],
    ['QGemm', (x) => [x, ...IN, bytes(24, 5), ...COLUMNS, SUMS, ...OUT], { alpha: 0.25 }, FLAT],
    ['QGemm', (x) => [x, ...IN, bytes(5, 24), ...OTHER, '', ...OUT], { transB: 1 }, FLAT],
  ])('%s gives the same integers (%#)', async (op, inputsFor, attributes = {}, x = X) => {
    const model = modelOf(x, (node) => {
      const result = node(MS + op, inputsFor(node('QuantizeLinear', ['input', ...IN])), attributes);
      return node('Cast', [result], { to: 1 });
    });
    const expected = [...(await onnxRuntime(readFileSync(model), x))];
    expect(new Set(expected).size).toBeGreaterThan(2);
    expect(await outputOf(model, x, {})).toEqual(expected);
  });

  const quantised = (node) => node(`${MS}QuantizeLinear`, ['input', ...IN]);
  const W = bytes(24, 5);
  const [SCALES, ZEROS] = COLUMNS;

  it.each([
    ['QGemm', (node) => [quantised(node), ...IN, W, ...COLUMNS, SUMS], { alpha: 0.5 }],
    [
      'MatMulIntegerToFloat',
      (node) => [quantised(node), W, IN[0], SCALES, IN[1], ZEROS, reals([5])],
    ],
    ['DynamicQuantizeMatMul', () => ['input', W, SCALES, ZEROS, reals([5])]],
    ['DynamicQuantizeMatMul', () => ['input', W, one(0.01)]],
  ])('%s gives the same floats, from the array (%#)', async (op, inputsFor, attributes = {}) => {
    const model = modelOf(FLAT, (node) => node(MS + op, inputsFor(node), attributes));
    const expected = await onnxRuntime(readFileSync(model), FLAT);
    expect(gap(await outputOf(model, FLAT, { cycleModel: true }), expected)).toBeLessThan(1e-5);
    const { layers } = await estimate({ design: 'array' }, { model });
    expect(layers).toMatchObject([{ m: 1, k: 24, n: 5 }]);
  });

  it.each([
    ['a list of scales', 'QLinearSigmoid', (x) => [x, ...COLUMNS, ...OUT], {}],
    ['a scale and a zero point for each', 'QLinearConcat', (x) => [...OUT, x, IN[0]], { axis: 0 }],
    [
      'channels_last = 1',
      'QLinearGlobalAveragePool',
      (x) => [x, ...IN, ...OUT],
      { channels_last: 1 },
    ],
    ['for each row', 'QGemm', (x) => [x, ...IN, W, ...OTHER, { ...SUMS, shape: [5, 1] }], {}],
  ])('is refused with the words "%s"', async (words, op, inputsFor, attributes) => {
    const model = modelOf(FLAT, (node) => node(MS + op, inputsFor(quantised(node)), attributes));
    await expect(outputOf(model, FLAT)).rejects.toThrow(words);
  });
});

it.each([
  ['Gelu', [], {}],
  ['BiasGelu', [reals([6])], {}],
  ['FastGelu', [], {}],
  ['FastGelu', [reals([6])], {}],
  ['QuickGelu', [], {}],
  ['QuickGelu', [], { alpha: 0.5 }],
])("runs onnxruntime's %s as it does, and writes it again (%#)", async (op, rest, attributes) => {
  const model = modelOf(X, (node) => node(MS + op, ['input', ...rest], attributes));
  const expected = await onnxRuntime(formatOnnx(readOnnx(model)), X);
  expect(gap(await outputOf(model, X), expected)).toBeLessThan(1e-5);
});

describe("QONNX's Quant", () => {
  const x = floats([1, 7], -9, -1.25, -0.75, 0, 0.25, 0.875, 9);
  const quant = (node, input, scale, zero, bits, attributes = {}) =>
    node('qonnx.Quant', [input, scale, one(zero), one(bits)], attributes);
  const stepsOf = async (zero, bits, attributes) => {
    const model = modelOf(x, (node) => quant(node, 'input', one(0.5), zero, bits, attributes));
    return (await outputOf(model, x)).map((value) => 2 * value + 0);
  };

  // The input is −18, −2.5, −1.5, 0, 0.5, 1.75 and 18 steps.
  it.each([
    [0, 3, {}, [-4, -2, -2, 0, 0, 2, 3]],
    [0, 3, { narrow: 1 }, [-3, -2, -2, 0, 0, 2, 3]],
    [0, 3, { signed: 0, narrow: 1 }, [0, 0, 0, 0, 0, 2, 6]],
    [3, 3, { signed: 0 }, [-3, -3, -1, 0, 1, 2, 4]],
    [0, 1, { signed: 1 }, [-1, -1, -1, 1, 1, 1, 1]],
    [0, 3, { rounding_mode: 'floor' }, [-4, -3, -2, 0, 0, 1, 3]],
    [0, 3, { rounding_mode: 'CEIL' }, [-4, -2, -1, 0, 1, 2, 3]],
    [0, 3, { rounding_mode: 'UP' }, [-4, -3, -2, 0, 1, 2, 3]],
    [0, 3, { rounding_mode: 'DOWN' }, [-4, -2, -1, 0, 0, 1, 3]],
    [0, 3, { rounding_mode: 'HALF_UP' }, [-4, -3, -2, 0, 1, 2, 3]],
    [0, 3, { rounding_mode: 'HALF_DOWN' }, [-4, -2, -1, 0, 0, 2, 3]],
  ])('rounds with the zero point %i, %i bits and %j', async (zero, bits, attributes, expected) => {
    expect(await stepsOf(zero, bits, attributes)).toEqual(expected);
  });

  it.each([
    [2.5, {}, 'bit width is not one whole number'],
    [3, { rounding_mode: 'constructor' }, 'rounding_mode = "constructor"'],
  ])('is refused with %d bits and %j', async (bits, attributes, words) => {
    await expect(stepsOf(0, bits, attributes)).rejects.toThrow(words);
  });

  it.each([
    ['onnx.brevitas', 'Quant'],
    ['finn.custom_op.general', 'Quant'],
    ['qonnx.custom_op.general', 'IntQuant'],
  ])('is read as %s.%s, with no opset for that domain', async (domain, opType) => {
    const model = edited(
      modelOf(x, (node) => quant(node, 'input', one(1), 0, 2)),
      ({ graph, opsets }) => {
        Object.assign(graph.nodes[0], { domain, opType });
        opsets.pop();
      },
    );
    expect((await outputOf(model, x)).map((value) => value + 0)).toEqual([-2, -1, -1, 0, 0, 1, 1]);
  });

  const onArray = async (write, type) => {
    const input = floats([1, 2], 1.4, 9);
    const notices = [];
    const options = { cycleModel: true, onWarning: (notice) => notices.push(notice) };
    const spec = { actType: type, weightType: type };
    return { output: await outputOf(modelOf(input, write), input, options, spec), notices };
  };

  /** A dense layer as Brevitas exports it. The input becomes 3 and 15 steps, and the weights' rows 3, −7 and 1, 2. */
  const dense =
    (scales, zero = 0) =>
    (node) => {
      const steps = quant(node, 'input', one(0.5), zero, 4, { signed: 0 });
      const weights = quant(node, floats([2, 2], 0.8, -5, 2.2, 3.9), scales, 0, 4, { narrow: 1 });
      return node('MatMul', [node('Reshape', [steps, int64s(1, 2)]), node('Transpose', [weights])]);
    };
  const ROWS = floats([2, 1], 0.25, 2);

  it("runs 4-bit layers on a 4-bit array, with the model's own scales", async () => {
    expect(await onArray(dense(ROWS), 'int4')).toEqual({
      output: [0.5 * 0.25 * (3 * 3 - 15 * 7), 0.5 * 2 * (3 * 1 + 15 * 2)],
      notices: [],
    });
  });

  it('is refused on an array that is too narrow', async () => {
    await expect(onArray(dense(ROWS), 'int3')).rejects.toThrow('more than int3 holds');
  });

  it.each([
    ['weights', dense(floats([2, 2], 0.25, 1, 2, 0.5))],
    ['weights', dense(floats([2], 0.25, 2))],
    ['input', dense(ROWS, 0.5)],
  ])('says so if the array cannot keep the scales of the %s (%#)', async (operand, write) => {
    const { notices } = await onArray(write, 'int8');
    expect(notices).toEqual([expect.stringContaining(`scales for its ${operand}`)]);
  });

  it('runs bipolar layers on a 2-bit array', async () => {
    const write = (node) =>
      node('MatMul', [
        node('qonnx.BipolarQuant', [node('Sub', ['input', one(2)]), one(0.5)]),
        node('qonnx.BipolarQuant', [floats([2, 2], -0.1, 0, 7, 0), floats([2], 3, 5)]),
      ]);
    expect(await onArray(write, 'int2')).toEqual({ output: [0.5 * 3 * 2, 0], notices: [] });
  });
});
