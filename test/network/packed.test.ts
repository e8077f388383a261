import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import { infer } from '../../index.js';
import { loadNetwork } from '../../network/datasets/load.js';
import { Network } from '../../network/network.js';
import { PackedNetwork } from '../../network/packed/packed-network.js';
import { readModel } from '../../network/read-model.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { TfliteBuilder } from '../../scripts/lib/tflite-builder.js';
import { matrixUnitOf } from '../../sim/runtime/estimate.js';
import { folder } from '../support/fixtures.js';
import {
  attention,
  channelsLast,
  gap,
  onnxRuntime,
  quantised,
  residual,
  saved,
  uniform,
} from '../support/networks.js';
import { floats, typed } from '../support/onnx-models.js';

const PADS = { shape: [8], data: Float64Array.of(0, 0, 1, 0, 0, 0, 2, 1) };

const precisionOf = (spec) => spec && matrixUnitOf(buildCircuit({ design: 'array', ...spec }));

/** Runs every sample both ways, and returns the operators that were left unpacked. */
async function compare(options, spec) {
  const { network, samples } = loadNetwork(options);
  const precision = precisionOf(spec);
  // A network of its own keeps the plain runs from refreshing what its layers cache.
  const packed = new PackedNetwork(loadNetwork(options).network, { precision, recycle: true });
  for (let at = 0; at < samples.count; at += samples.batch) {
    const expected = network.outputOf(await network.run(samples.feed(at), { precision }));
    expect(network.outputOf(packed.run(samples.feed(at)))).toEqual(expected);
  }
  const left = packed.steps.flatMap(({ node }) => node?.op ?? []);
  packed.close();
  return left;
}

/** Convolutions of every kind of grouping, each followed by a node that can be fused. Its input is 6 × 9 × 7. */
function convolutions(seed) {
  const random = new Random(seed);
  const pick = (...choices) => choices[random.below(choices.length)];
  const model = new ModelBuilder();
  const constant = (shape, low, high) => model.constant(uniform(shape, low, high));
  let x = 'input';
  let channels = 6;
  for (let layer = 0; layer < 4; layer++) {
    const group = pick(...[1, 1, 2, 3, channels, channels].filter((each) => channels % each === 0));
    const filters = group * pick(1, 1, 2, 8, 5);
    const kernel = times(2, () => pick(1, 2, 3));
    const operands = [constant([filters, channels / group, ...kernel]), constant([filters])];
    const sums = model.node('Conv', [x, ...operands], {
      group,
      auto_pad: 'SAME_UPPER',
      strides: times(2, () => pick(1, 1, 2)),
      dilations: times(2, () => pick(1, 2)),
    });
    const norm = () => times(4, (at) => constant([filters], 0.1 * at + 0.5, 2));
    x = pick(
      () => model.node('Relu', [sums]),
      () => model.node('Clip', [sums, constant([], -1, 0), constant([], 1, 2)]),
      () => model.node('BatchNormalization', [sums, ...norm()]),
      () => model.node('Sub', [constant([filters, 1, 1]), sums]),
      () => model.node('Mul', [sums, model.node('Sigmoid', [sums])]),
      () => model.node('Add', [sums, sums]),
      () =>
        model.node('MaxPool', [sums], {
          kernel_shape: [2, 3],
          pads: [1, 1, 0, 2],
          strides: [2, 1],
        }),
      () => model.node('Pad', [sums, model.constant(PADS, 'int64'), constant([])]),
      () => model.node('Pad', [sums, model.constant(PADS, 'int64')], { mode: 'edge' }),
    )();
    channels = filters;
  }
  return saved(model, [6, 9, 7], x);
}

it.each(times(12, (seed) => seed))(
  'packs the whole of random network %i to the same bits',
  async (seed) => {
    const spec = [{}, { actType: 'uint5', weightType: 'uint3' }, { actType: 'int12' }][seed % 3];
    const options = { model: convolutions(seed), inputs: uniform([3, 6, 9, 7], -2, 2) };
    expect(await compare(options, spec)).toEqual([]);
    await compare(options, undefined);
  },
);

it.each([
  [residual, [3, 8, 8], {}],
  [residual, [3, 8, 8], undefined],
  [residual, [3, 8, 8], { actType: 'int16', weightType: 'int16' }],
  [channelsLast, [8, 8, 3], {}],
  [attention, [16, 8], {}],
  [attention, [16, 8], undefined],
  [() => quantised('QDQ'), [3, 8, 8], {}],
  [() => quantised('QLinear'), [3, 8, 8], {}],
])('gives the same bits with nodes that it cannot pack: %#', async (make, shape, spec) => {
  const left = await compare({ model: make(), inputs: uniform([3, ...shape]) }, spec);
  expect(left.length).toBeGreaterThan(0);
});

it.each([
  ['btc,cd->btd', []],
  ['btc,td->bcd', ['Einsum']],
])('packs %s of a square input only if it sums along the rows', async (equation, left) => {
  const model = new ModelBuilder();
  const output = model.node('Einsum', ['input', model.constant(uniform([4, 3]))], { equation });
  const options = { model: saved(model, [4, 4], output), inputs: uniform([1, 4, 4]) };
  expect(await compare(options, {})).toEqual(left);
});

it('rounds twice as TFLite does, at every shift and on both sides of every tie', async () => {
  const model = new TfliteBuilder();
  const factors = times(44, (at) => (at % 2 ? 1 : 0.7071) * 2 ** (2 - (at >> 1)));
  const shape = [factors.length, 1, 1, 1];
  const input = model.tensor({ shape: [1, 16, 16, 1], scale: 1, zero: -3 });
  const weights = model.tensor({ shape, scale: factors, data: factors.map(() => 1) });
  // Each bias puts a tie among the 256 sums.
  const biases = factors.map((factor, at) => Math.round((at % 4 < 2 ? 2.5 : -2.5) / factor));
  const bias = model.tensor({
    shape: [factors.length],
    type: 'int32',
    scale: factors,
    data: biases,
  });
  const sums = model.operator(
    'CONV_2D',
    [input, weights, bias],
    { shape: [1, 16, 16, factors.length], scale: 1, zero: 5 },
    { padding: 'VALID', stride_h: 1, stride_w: 1 },
  );
  const doubled = model.operator('ADD', [sums, sums], {
    shape: [1, 16, 16, factors.length],
    scale: 2,
  });
  const dir = folder({ 'ties.tflite': model.build([input], [doubled]) });
  const inputs = { shape: [1, 16, 16, 1], data: new Float64Array(256).map((_, at) => at - 128) };
  const left = await compare({ model: `${dir}/ties.tflite`, inputs }, {});
  expect(left.filter((op) => op.startsWith('tflite'))).toEqual([]);
});

/** A quantised layer whose input has a zero point, and then a float one. */
function partlyQuantised() {
  const model = new ModelBuilder();
  const scaling = [model.constant(floats([], 0.02)), model.constant(typed('int8', [], 9), 'int8')];
  const weights = model.constant(typed('int8', [2, 2], 1, 40, -30, 4), 'int8');
  const x = model.node('QuantizeLinear', ['input', ...scaling]);
  const y = model.node('QLinearMatMul', [x, ...scaling, weights, ...scaling, ...scaling]);
  const real = model.node('Relu', [model.node('Cast', [y], { to: 1 })]);
  return saved(model, [2], model.node('MatMul', [real, model.constant(uniform([2, 2]))]));
}

it.each([
  [() => convolutions(20), [6, 9, 7]],
  [attention, [16, 8]],
  [partlyQuantised, [2]],
])('calibrates to the ranges that a plain run sees: %#', async (make, shape) => {
  const model = make();
  const { network, samples } = loadNetwork({ model, inputs: uniform([3, ...shape]) });
  const plain = new Network(readModel(model));
  for (let at = 0; at < samples.count; at++) await plain.run(samples.feed(at), { calibrate: true });
  expect(network.calibration).toEqual(plain.calibration);
});

it('packs again when the shape of the input changes', async () => {
  const network = new Network(readModel(convolutions(21)));
  const packed = new PackedNetwork(network, {});
  for (const shape of [
    [1, 6, 9, 7],
    [2, 6, 5, 11],
  ]) {
    const feed = new Map([['input', { ...uniform(shape), type: 'float32' }]]);
    const expected = network.outputOf(await network.run(feed));
    expect(sizeOf(expected.shape)).toBeGreaterThan(0);
    expect(network.outputOf(packed.run(feed))).toEqual(expected);
  }
});

it('gives the same results with large weights that it does not keep as doubles', async () => {
  const model = new ModelBuilder();
  const weights = uniform([400, 400], -100, 100);
  const levels = model.constant({ ...weights, data: weights.data.map(Math.round) }, 'int8');
  const dequantised = model.node('DequantizeLinear', [
    levels,
    model.constant(uniform([], 0.01, 0.02)),
  ]);
  const hidden = model.node('MatMul', ['input', dequantised]);
  const file = saved(model, [400], model.node('MatMul', [hidden, model.constant(weights)]));
  const inputs = uniform([2, 400]);
  const { output } = await infer({ design: 'array' }, { model: file, inputs, float: true });
  const expected = await onnxRuntime(readFileSync(file), inputs);
  expect(gap(output.data, expected)).toBeLessThan(1e-5 * Math.max(...expected));
});
