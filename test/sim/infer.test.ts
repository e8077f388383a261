import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../../cli/program.js';
import { gemm } from '../../golden/gemm.js';
import { leftOperand, multiply } from '../../golden/product.js';
import { estimate, infer, inject, readTensor, run, summarize } from '../../index.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { folder, matrix, rtlOf, SEEDED, tensor } from '../support/fixtures.js';
import {
  channelsLast,
  FASHION,
  gap,
  onnxRuntime,
  quantised,
  residual,
  saved,
  uniform,
} from '../support/networks.js';
import { anyArray } from '../support/specs.js';

const ARRAY = { design: 'array', rows: 4, cols: 4 };
const IMAGES = uniform([6, 3, 8, 8]);

describe.each([
  ['a ResNet and MobileNet', residual, IMAGES],
  ['a Keras network', channelsLast, uniform([6, 8, 8, 3])],
])('%s', (_, make, inputs) => {
  it("gives onnxruntime's output in float, and nearly that when quantised", async () => {
    const model = make();
    const expected = await onnxRuntime(readFileSync(model), inputs);
    const error = async (spec, options) =>
      gap(
        (await infer({ ...ARRAY, ...spec }, { model, inputs, ...options })).output.data,
        expected,
      ) / Math.max(...expected);
    expect(await error({}, { float: true })).toBeLessThan(1e-5);
    expect(await error({ actType: 'int16', weightType: 'int16' })).toBeLessThan(1e-3);
    expect(await error({ actType: 'uint8', weightType: 'uint8' })).toBeLessThan(0.05);
    expect(await error({})).toBeLessThan(0.05);
    expect(await error({ actType: 'int3' })).toBeGreaterThan(0.05);
  });

  it.each([
    [ARRAY, { on: 'verilator' }],
    [
      { ...ARRAY, actType: 'uint7', weightType: 'uint5', check: 'hardened', weightBuffers: 2 },
      { cycleModel: true },
    ],
    [{ ...ARRAY, design: 'ftmu' }, { cycleModel: true }],
  ])('gives the same bits and cycles on %j with %j', async (spec, device) => {
    const options = { model: make(), inputs, limit: 2 };
    const { output, cycles } = await infer(spec, options);
    const stepped = await infer(spec, { ...options, ...device });
    expect(stepped).toMatchObject({ output, cycles, alarms: 0 });
  });
});

it.each(['QDQ', 'QLinear'])(
  "keeps a %s model's scales, and gives onnxruntime's output",
  async (form) => {
    const model = quantised(form);
    const expected = await onnxRuntime(readFileSync(model), IMAGES);
    expect(new Set(expected).size).toBeGreaterThan(15);
    for (const options of [{}, { cycleModel: true }]) {
      expect((await infer(ARRAY, { model, inputs: IMAGES, ...options })).output.data).toEqual(
        expected,
      );
    }
    await expect(infer({ ...ARRAY, actType: 'int4' }, { model, inputs: IMAGES })).rejects.toThrow(
      /Widen --act-type/,
    );
  },
);

it.each([
  ['a logit', (model, x) => x],
  ['a chance', (model, x) => model.node('Sigmoid', [x])],
  [
    'a class',
    (model, x) =>
      model.node('ArgMax', [model.node('Concat', [model.node('Neg', [x]), x], { axis: 1 })], {
        axis: 1,
      }),
  ],
])('takes a lone output as %s', async (_, head) => {
  const model = new ModelBuilder();
  const path = saved(
    model,
    [1],
    head(model, model.node('MatMul', ['input', model.constant(matrix([[1]]))])),
  );
  const options = {
    model: path,
    inputs: matrix([[-2], [-0.2], [0.2], [2]]),
    labels: matrix([[0], [0], [1], [1]]),
  };
  expect((await infer(ARRAY, options)).accuracy).toBe(1);
  const { top1, accuracy } = summarize(
    await inject({ ...ARRAY, rows: 1, cols: 1 }, {}, { ...options, faults: 500 }),
  ).network;
  expect(top1.value).toBeGreaterThan(0);
  expect(accuracy.value).toBeLessThanOrEqual(1 - top1.value);
});

it('keeps the scales of int8 tensors that have no zero point, or are transposed', async () => {
  const model = new ModelBuilder();
  const scale = model.constant(matrix([[1 / 100]]));
  const zero = model.constant(matrix([[0]]), 'int8');
  const x = model.node('DequantizeLinear', [
    model.node('QuantizeLinear', ['input', scale, zero]),
    scale,
  ]);
  const stored = [
    model.constant(
      matrix([
        [3, -7],
        [1, 11],
      ]),
      'int8',
    ),
    model.constant({ shape: [2], data: Float64Array.of(0.5, 0.25) }),
  ];
  const w = model.node('Transpose', [model.node('DequantizeLinear', stored, { axis: 0 })]);
  const { output } = await infer(ARRAY, {
    model: saved(model, [2], model.node('MatMul', [x, w])),
    inputs: matrix([[-1, 0.5]]),
  });
  expect(gap(output.data, [-3.25, 1.125])).toBeLessThan(1e-6);
});

it('classifies the example, before and after quantising and pruning', async () => {
  const out = join(folder(), 'scores.npy');
  const flags = `--model ${FASHION.model} --inputs ${FASHION.inputs} --labels ${FASHION.labels} --scale 1/255 --out`;
  const { json } = await runCommand(['infer', 'array', ...flags.split(' '), out]);
  expect(json.samples).toBe(300);
  expect(json.accuracy).toBeGreaterThan(0.85);
  expect(json.accuracy).toBeCloseTo(json.floatAccuracy, 1);
  expect(readTensor(out).shape).toEqual([300, 10]);
  const sparse = { ...ARRAY, sparsity: '2:4' };
  await expect(infer(sparse, FASHION)).rejects.toThrow(/conv1.*not 2:4 sparse.*--prune/);
  const pruned = await infer(sparse, { ...FASHION, prune: true });
  expect(pruned.pruned).toBeGreaterThan(4000);
  expect(pruned.accuracy).toBeLessThan(pruned.floatAccuracy);
});

it('does not trust the output of RTL that raises an alarm', async () => {
  const rtl = rtlOf(ARRAY, ['array_mac.v', 'sum_out = sum_in;', 'sum_out = sum_in | 1;']);
  expect(
    await infer(ARRAY, { model: channelsLast(), inputs: uniform([1, 8, 8, 3]), rtl }),
  ).toMatchObject({ trusted: false });
});

it('multiplies with SIMD as plain arithmetic does', () =>
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 30 }),
      fc.integer({ min: 1, max: 19 }),
      fc.integer({ min: 1, max: 19 }),
      fc.constantFrom('int8', 'int13', 'int16', 'uint16'),
      fc.constantFrom('random', 'min'),
      (gaps, height, cols, type, pattern) => {
        let end = 0;
        const taps = Int32Array.from(gaps, (step) => (end += step));
        const rows = Int32Array.from({ length: height }, (_, row) => 2 + 3 * row);
        const source = tensor([200], type, pattern).data;
        const product = {
          source,
          rows,
          taps,
          weights: tensor([taps.length, cols], type, pattern),
          bound: Math.max(...source.map(Math.abs)),
        };
        expect(multiply(product)).toEqual(gemm(leftOperand(product), product.weights).data);
      },
    ),
    { ...SEEDED, numRuns: 200 },
  ));

describe('a model file', () => {
  const read = (content) =>
    infer(ARRAY, { model: join(folder({ m: content }), 'm'), inputs: IMAGES });

  it('has all its unsupported operators listed at once', async () => {
    const model = new ModelBuilder();
    const last = model.node('Scan', [
      model.node('Relu', [model.node('Det', [model.node('Det', ['input'])])]),
    ]);
    await expect(read(model.build([3], last))).rejects.toThrow(
      /Det \(2 nodes\)\n {2}Scan \(1 node\)/,
    );
  });

  it.each([
    [readFileSync(FASHION.model).subarray(0, 9000), /is cut off/],
    ['version https://git-lfs.github.com/spec/v1\n', /Git LFS pointer/],
    ['<html>', /not an ONNX model/],
  ])('is explained if it is not whole: %#', (content, message) =>
    expect(read(content)).rejects.toThrow(message),
  );

  it('may keep its weights in a file beside it, but nowhere else', async () => {
    const external = (location) => {
      const model = new ModelBuilder();
      const output = model.node('MatMul', ['input', model.constant(uniform([3, 2]))]);
      const [weights] = model.initializers;
      const bytes = Buffer.concat([Buffer.alloc(8), weights.rawData]);
      Object.assign(weights, {
        rawData: undefined,
        external: [
          { key: 'location', value: location },
          { key: 'offset', value: '8' },
        ],
      });
      const path = saved(model, [3], output);
      writeFileSync(join(dirname(path), 'weights.bin'), bytes);
      return infer(ARRAY, { model: path, inputs: uniform([4, 3]), float: true });
    };
    expect(
      gap((await external('weights.bin')).output.data, gemm(uniform([4, 3]), uniform([3, 2])).data),
    ).toBeLessThan(1e-6);
    await expect(external('../weights.bin')).rejects.toThrow(/outside its folder/);
    await expect(external('lost.bin')).rejects.toThrow(/lost.bin: there is no such file/);
  });
});

describe('estimate', () => {
  const cyclesOf = async (spec, [m, k, n], on) => {
    const operands = {
      a: tensor([m, k], 'uint1'),
      w: { shape: [k, n], data: new Float64Array(k * n) },
    };
    const topology = join(folder({ t: `Layer,M,N,K\nx,${m},${n},${k}\n` }), 't');
    return [
      (await estimate(spec, { topology })).cycles,
      (await run(spec, operands, { on })).cycles,
    ];
  };

  it.each([
    { ...ARRAY, sparsity: '2:4', weightBuffers: 2, checksumWidth: 11 },
    { ...ARRAY, check: 'hardened' },
    { ...ARRAY, design: 'ftmu', checksumWidth: 11 },
    { ...ARRAY, design: 'ftmu', variant: 'systolic', check: 'hardened' },
  ])("gives the RTL's cycles for %j", async (spec) => {
    const [estimated, taken] = await cyclesOf(spec, [19, 21, 6], 'icarus');
    expect(estimated).toBe(taken);
  });

  it("gives the model's cycles for any array and shape", () =>
    fc.assert(
      fc.asyncProperty(
        anyArray,
        fc.array(fc.integer({ min: 1, max: 24 }), { minLength: 3, maxLength: 3 }),
        async (spec, shape) => {
          const [estimated, taken] = await cyclesOf(spec, shape);
          expect(estimated).toBe(taken);
        },
      ),
      SEEDED,
    ));

  it("gives a model's layers, and a sweep of sizes", async () => {
    const { json } = await runCommand([
      'estimate',
      'array',
      '--model',
      FASHION.model,
      '--sweep',
      '8x8,16x32',
    ]);
    expect(json.layers.map(({ name, m, k, n }) => [name, m, k, n])).toEqual([
      ['conv1', 784, 9, 8],
      ['conv2', 196, 72, 16],
      ['dense', 1, 784, 10],
    ]);
    expect(json.sweep[1].cycles).toBeLessThan(json.sweep[0].cycles);
  });

  const HEADER =
    'Layer name, IFMAP Height, IFMAP Width, Filter Height, Filter Width, Channels, Num Filter, Strides';
  const layersOf = async (text, spec = ARRAY) =>
    (await estimate(spec, { topology: join(folder({ t: text }), 't') })).layers;

  it("reads SCALE-Sim's lists as they are kept", async () => {
    const text = `\ufeff${HEADER},,,Eh\r\n,,,,\r\nConv1,\u00a0224, 224, 7, 7, 3, 64, 2,,,110\r\nConv1, 9, 9, 3, 3, 32, 1, 1,\r\nDP2, 9, 9, 3, 3, 8, 2, 1,\r\n`;
    expect(await layersOf(text)).toMatchObject([
      { name: 'Conv1', m: 12100, k: 147, n: 64, groups: 1 },
      { name: 'Conv1', m: 49, k: 288, n: 1, groups: 1 },
      { m: 49, k: 9, n: 16, groups: 8 },
    ]);
    const reordered = `${HEADER.split(',').reverse().join()}\n2, 64, 3, 5, 7, 9, 224, x`;
    expect(await layersOf(reordered)).toMatchObject([{ name: 'x', m: 110 * 3, k: 105, n: 64 }]);
    await expect(layersOf(`${HEADER}\nx, 9, 9, three, 3, 8, 2, 1`)).rejects.toThrow(
      /line 2: Filter Height is "three"/,
    );
  });

  it('takes two passes for a dense layer on a 2:4 array', async () => {
    const spec = { ...ARRAY, sparsity: '2:4' };
    const [sparse, dense, deeper] = await layersOf(
      'Layer,M,N,K,Sparsity\na,50,4,16,2:4\nb,50,4,16,1:1\nc,50,4,32,2:4',
      spec,
    );
    expect(dense.cycles).toBe(deeper.cycles);
    expect(sparse.utilisation).toBe(50 / sparse.cycles);
  });
});
