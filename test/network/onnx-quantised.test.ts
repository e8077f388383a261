// Pre-quantised models. Expected values are derived from the ONNX spec, or come from onnxruntime.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Network } from '../../network/network.js';
import { readOnnx } from '../../network/onnx/model.js';
import { onnxRuntime } from '../support/networks.js';
import { floats, modelOf, outputOf, typed } from '../support/onnx-models.js';

const bytes = (shape, ...values) => typed('uint8', shape, ...values);
const signed = (shape, ...values) => typed('int8', shape, ...values);
const ONE = floats([], 1);
const ZERO = bytes([], 0);
const INT4 = { actType: 'int4', weightType: 'int4' };

describe.each([{ float: true }, {}, { cycleModel: true }])('with %j', (options) => {
  const run = (x, write, spec) => outputOf(modelOf(x, write), x, options, spec);
  // Two matrices of one row each, and their weights.
  const X = bytes([1, 2, 1, 2], 5, 7, 9, 4);
  const W = bytes([2, 2, 2], 3, 4, 5, 6, 7, 8, 9, 10);

  it("takes each matrix's own zero points in MatMulInteger", async () => {
    const zeros = [bytes([2, 1, 1], 1, 2), bytes([2, 1, 2], 0, 1, 2, 5)];
    expect(await run(X, (node) => node('MatMulInteger', ['input', W, ...zeros]))).toEqual([
      4 * 3 + 6 * 5,
      4 * 3 + 6 * 5,
      7 * 5 + 2 * 7,
      7 * 3 + 2 * 5,
    ]);
  });

  it('takes a list of zero points as one for each row', async () => {
    const operands = [bytes([2, 1], 1, 10), bytes([2], 200, 3)];
    expect(
      await run({ ...X, shape: [1, 2, 2] }, (node) =>
        node('MatMulInteger', ['input', ...operands]),
      ),
    ).toEqual([-195 - 1930, 6 + 10]);
  });

  it("takes each matrix's own scales in QLinearMatMul", async () => {
    const input = ['input', floats([2, 1, 1], 1, 0.5), bytes([2, 1, 1], 1, 3)];
    const weights = [W, floats([2, 1, 2], 1, 2, 4, 0.5), bytes([2, 1, 2], 0, 0, 1, 0)];
    expect(
      await run(X, (node) => node('QLinearMatMul', [...input, ...weights, ONE, bytes([], 10)])),
    ).toEqual([10 + 42, 10 + 2 * 52, 10 + 2 * 44, 10 + 14]);
  });

  it.each([
    ['each matrix', 1, 0, [1, 1.5, 2, 2.5, 3, 6, 9, 12]],
    ['each row and column', 2, 2, [1, -6, 2, 0, 3, 6, 4, 12]],
  ])('keeps the scales of %s in the QDQ form', async (_, inputAxis, weightAxis, weights) => {
    // The values lie on both grids, so the float product is the answer.
    const x = floats([1, 2, 2, 2], 2, -4, 8, 6, -2, 10, 4, 30);
    const grid = [floats([2], 0.25, 2), bytes([2], 100, 3)];
    const model = modelOf(x, (node) => {
      const integers = node('QuantizeLinear', ['input', ...grid], { axis: inputAxis });
      return node('MatMul', [
        node('DequantizeLinear', [integers, ...grid], { axis: inputAxis }),
        node('DequantizeLinear', [W, floats([2], 0.5, 3), bytes([2], 1, 6)], { axis: weightAxis }),
      ]);
    });
    const plain = modelOf(x, (node) => node('MatMul', ['input', floats(W.shape, ...weights)]));
    expect(await outputOf(model, x, options)).toEqual([
      ...(await onnxRuntime(readFileSync(plain), x)),
    ]);
  });

  it.each(['int32', 'int64'])('multiplies %s exactly', async (type) => {
    const x = typed(type, [1, 2], 1000, 1);
    const w = typed(type, [2, 1], 1, 3);
    const wide = { actType: 'int11' };
    expect(await run(x, (node) => node('MatMul', ['input', w]), wide)).toEqual([1003]);
    const gemm = (node) => node('Gemm', ['input', w, typed(type, [], 5)], { alpha: 2 });
    expect(await run(x, gemm, wide)).toEqual([2011]);
  });
});

it('gives integer sums past 2^24 exactly on the host, and wraps them to their type', async () => {
  const x = typed('int32', [1, 1], 2 ** 30 + 1);
  const model = modelOf(x, (node) => node('MatMul', ['input', typed('int32', [1, 2], 1, 5)]));
  expect(await outputOf(model, x)).toEqual([2 ** 30 + 1, 2 ** 30 + 5]);
});

it.each([
  [{}, 1, /0 to 1001, more than int8 holds/],
  [{ design: 'float-array', format: 'bf16' }, 1, /floats would round/],
  [{}, 2 ** 45, /no longer exact/],
])('refuses an integer MatMul that %j cannot give exactly', async (spec, weight, message) => {
  const x = typed('int64', [1, 1], 1001);
  const model = modelOf(x, (node) => node('MatMul', ['input', typed('int64', [1, 1], weight)]));
  await expect(outputOf(model, x, {}, spec)).rejects.toThrow(message);
});

it.each([
  ['zero point of its weights', [bytes([2, 1], 1, 2), ONE, ZERO]],
  ['more than one scale', [ZERO, floats([2], 1, 2), ZERO]],
])('refuses a QLinearMatMul with parameters that it cannot follow: %s', async (message, rest) => {
  const x = bytes([1, 2], 1, 2);
  const inputs = ['input', ONE, ZERO, bytes([2, 2], 1, 2, 3, 4), ONE, ...rest];
  await expect(
    outputOf(
      modelOf(x, (node) => node('QLinearMatMul', inputs)),
      x,
    ),
  ).rejects.toThrow(message);
});

it.each([
  [22, [-8, -3, 3, 7]],
  [21, [0, 0, 3, 15]],
  [26, [-2, -2, 1, 1]],
  [3, [-9, -3, 3, 20]],
])('quantises to the output_dtype %i', async (type, expected) => {
  const x = floats([1, 4], -9, -3, 3, 20);
  const model = modelOf(x, (node) =>
    node('QuantizeLinear', ['input', ONE], { output_dtype: type }),
  );
  expect(await outputOf(model, x)).toEqual(expected);
});

describe('an int4 array', () => {
  const x = floats([1, 2], -5, 1.5);
  const grid = [floats([], 0.5), signed([], 0)];
  const limits = [signed([], -8), signed([], 7)];
  const quantise = (node, input) => node('QuantizeLinear', [input, ...grid]);
  const real = (node, integers) => node('DequantizeLinear', [integers, ...grid]);
  const weights = (node) => real(node, signed([2, 1], 7, -2));
  const run = (write) => outputOf(modelOf(x, write), x, { cycleModel: true }, INT4);

  it.each([
    [
      'a Clip of the integers',
      (node) => real(node, node('Clip', [quantise(node, 'input'), ...limits])),
      -15.5,
    ],
    [
      'a Min and a Max',
      (node) =>
        real(node, node('Min', [limits[1], node('Max', [quantise(node, 'input'), limits[0]])])),
      -15.5,
    ],
    [
      'a Clip before the quantisation',
      (node) =>
        real(node, quantise(node, node('Clip', ['input', floats([], -4), floats([], 3.5)]))),
      -15.5,
    ],
    [
      'a Relu and a Min after the dequantisation',
      (node) => node('Min', [node('Relu', [real(node, quantise(node, 'input'))]), floats([], 6)]),
      -1.5,
    ],
  ])('runs an int8 input that %s narrows', async (_, input, expected) => {
    expect(await run((node) => node('MatMul', [input(node), weights(node)]))).toEqual([expected]);
  });

  it('runs a MatMulInteger whose operands a Clip narrows', async () => {
    const clipped = (node, integers) => node('Clip', [integers, ...limits]);
    const write = (node) =>
      node('MatMulInteger', [
        clipped(node, quantise(node, 'input')),
        clipped(node, signed([2, 1], 99, -2)),
      ]);
    expect(await run(write)).toEqual([-8 * 7 - 3 * 2]);
  });

  it('keeps the scale of weights that a Clip narrows after the dequantisation', async () => {
    const write = (node) =>
      node('MatMul', [
        real(node, node('Clip', [quantise(node, 'input'), ...limits])),
        node('Clip', [real(node, signed([2, 1], 99, -2)), floats([], -2.5), floats([], 2.5)]),
      ]);
    expect(await run(write)).toEqual([-4 * 2.5 - 1.5]);
  });

  it('refuses an input that a Clip leaves too wide', async () => {
    const input = (node) =>
      real(node, node('Clip', [quantise(node, 'input'), limits[0], signed([], 8)]));
    await expect(run((node) => node('MatMul', [input(node), weights(node)]))).rejects.toThrow(
      /from -8 to 8, more than int4 holds/,
    );
  });
});

it('says once that it quantises weights again whose scales differ within a sum', async () => {
  const x = floats([1, 2], 1, 1);
  const model = modelOf(x, (node) =>
    node('MatMul', [
      'input',
      node('DequantizeLinear', [signed([2], 1, 1), floats([2], 4, 1)], { axis: 0 }),
    ]),
  );
  const notices = [];
  const network = new Network(readOnnx(model), { onWarning: (notice) => notices.push(notice) });
  const feed = new Map([['input', x]]);
  const type = { width: 16, signed: true };
  await network.run(feed, { calibrate: true });
  expect(notices).toEqual([]);
  for (let run = 0; run < 2; run++) {
    const values = await network.run(feed, { precision: { act: type, weight: type, block: 1 } });
    expect(network.outputOf(values).data[0]).toBeCloseTo(5, 3);
  }
  expect(notices).toEqual([expect.stringContaining('scales for its weights')]);
});
