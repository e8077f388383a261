import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { infer, inject, merge, readTensor, replay, summarize } from '../../../index.js';
import { readOnnx } from '../../../network/onnx/model.js';
import { formatOnnx } from '../../../network/onnx/write.js';
import { disagreements } from '../../../scripts/figures/engine-agreement.js';
import { ModelBuilder } from '../../../scripts/lib/onnx-builder.js';
import { folder, matrix } from '../../support/fixtures.js';
import {
  channelsLast,
  FASHION,
  quantised,
  residual,
  saved,
  taught,
  uniform,
} from '../../support/networks.js';

const ARRAY = { design: 'array', rows: 4, cols: 4 };
const IMAGES = uniform([2, 3, 8, 8]);

it.each([
  [residual, ARRAY, {}],
  [
    residual,
    { ...ARRAY, sparsity: '2:4', actType: 'uint6', check: 'hardened' },
    { prune: true, faults: 150 },
  ],
  [residual, ARRAY, { part: 'buffer', arrays: 3 }],
  [residual, ARRAY, { fault: 'stuck-at-1', faults: 60 }],
  [residual, ARRAY, { upsets: '2-4', faults: 100 }],
  [
    residual,
    { ...ARRAY, actType: 'int16', weightType: 'int16' },
    { fault: 'stuck-at-0', faults: 40 },
  ],
  ...['residual.onnx', 'residual.tflite', 'residual-float.onnx'].map((file) => [
    () => `examples/fashion/${file}`,
    { design: 'array', rows: 16, cols: 16 },
    { inputs: FASHION.inputs, scale: FASHION.scale, limit: 1, calibrationSamples: 4, faults: 60 },
  ]),
  [channelsLast, { ...ARRAY, design: 'ftmu' }, { inputs: uniform([2, 8, 8, 3]) }],
  [() => quantised('QDQ'), ARRAY, { part: 'pe' }],
  [() => quantised('QLinear'), ARRAY, { part: 'pe', engine: 'verilator', faults: 100 }],
])('patches to the logits and the fate of a whole run: %#', async (make, spec, options) => {
  const { differing } = await disagreements(spec, {
    model: make(),
    inputs: IMAGES,
    engine: 'golden',
    faults: 400,
    ...options,
  });
  expect(differing).toEqual([]);
});

it('takes a model with a fixed batch, whose last batch is not full', async () => {
  const { model, inputs, labels } = await taught(7);
  const graph = readOnnx(model);
  for (const { type } of [...graph.header.inputs, ...graph.header.outputs])
    type.tensor.shape.dims[0] = { value: 3 };
  const file = join(folder({ 'three.onnx': formatOnnx(graph) }), 'three.onnx');
  const warnings = [];
  const options = { model: file, inputs, labels, onWarning: (text) => warnings.push(text) };
  const { accuracy } = await infer(ARRAY, options);
  const results = await inject(ARRAY, {}, { ...options, faults: 2000 });
  expect(results.campaign.network).toMatchObject({ samples: 3, accuracy });
  expect(results.campaign.network.layers.map(({ m }) => m)).toEqual([3, 3]);
  expect(summarize(results).network.top1.value).toBeGreaterThan(0);
  expect(warnings.join()).toContain('takes 3 samples at once');
  const { differing } = await disagreements(ARRAY, { ...options, engine: 'golden', faults: 200 });
  expect(differing).toEqual([]);
});

it('tells where an error vanishes, and which class it gives', async () => {
  const model = new ModelBuilder();
  const layer = (x, rows) => model.node('MatMul', [x, model.constant(matrix(rows))]);
  const hidden = model.node('Relu', [layer('input', [[1, -1, 1, 0.5]])]);
  const options = {
    model: saved(
      model,
      [1],
      layer(hidden, [
        [1, 0],
        [0, 1],
        [0, 0],
        [0, 1.9],
      ]),
    ),
    inputs: matrix([[1]]),
  };
  const spec = { design: 'array', rows: 1, cols: 4, check: 'none' };
  const flip = (col, bit, delay = 0) => [
    { register: `u_core.u_grid.row[0].u_row.col[${col}].u_pe.sum_q`, bit, cycle: 5 + col + delay },
  ];
  const fates = [];
  for (const upsets of [
    flip(0, 9, 1),
    flip(0, 1),
    flip(1, 3),
    flip(2, 12),
    flip(0, 7),
    flip(0, 13),
  ]) {
    const { impact } = await replay(spec, {}, upsets, options);
    fates.push(`${impact.fate}${impact.top1 ? ', top 1' : ''}`);
  }
  expect(fates).toEqual([
    'array',
    'requantisation',
    'activation',
    'later',
    'requantisation',
    'output, top 1',
  ]);
  const { scores } = await replay(spec, {}, flip(0, 9, 1), options);
  expect(scores).toEqual([...(await infer(spec, options)).output.data]);
});

it.each(['fast', 'golden'])('judges every output of a model on %s', async (engine) => {
  const model = new ModelBuilder();
  const layer = (name, rows) =>
    model.node('MatMul', ['input', model.constant(matrix(rows))], {}, name);
  const outputs = [layer('scores', [[1, 0]]), layer('boxes', [[1, 0.5]])];
  const options = { model: saved(model, [1], outputs), inputs: matrix([[1]]), engine };
  const spec = { design: 'array', rows: 1, cols: 2, check: 'none' };
  const results = await inject(spec, {}, { ...options, part: 'pe', exhaustive: true });
  const [, boxes] = summarize(results).network.layers;
  expect(boxes.outcomes.silent).toBeGreaterThan(20);
  expect(boxes.fates).toMatchObject({ output: boxes.outcomes.silent, requantisation: 0 });
  expect(boxes.top1.value).toBe(0);
  expect(boxes.unnoticed.value).toBe(boxes.outcomes.silent / boxes.faults);
});

it('writes every output of a model to an npz', async () => {
  const model = new ModelBuilder();
  const outputs = ['Relu', 'Neg'].map((op) => model.node(op, ['input'], {}, `head/${op}`));
  const dir = folder({ 'x.csv': '1,-2\n-3,4\n5,6\n' });
  const files = ['--inputs', join(dir, 'x.csv'), '--out', join(dir, 'y.npz')];
  await runCommand(['infer', 'array', '--model', saved(model, [2], outputs), ...files]);
  const members = Object.entries(unzipSync(readFileSync(join(dir, 'y.npz'))));
  const arrays = members.map(([name, bytes]) => {
    const { shape, data } = readTensor(join(folder({ 'y.npy': bytes }), 'y.npy'));
    return [name, shape, [...data]];
  });
  expect(arrays).toEqual([
    ['head/Relu.npy', [3, 2], [1, 0, 0, 4, 5, 6]],
    ['head/Neg.npy', [3, 2], [-1, 2, 3, -4, -5, -6]],
  ]);
});

it('counts a stuck bit through the whole inference', async () => {
  const options = { model: quantised('QLinear'), inputs: IMAGES, part: 'pe', faults: 30 };
  const stuck = await inject(ARRAY, {}, { ...options, fault: 'stuck-at-1' });
  const flipped = await inject(ARRAY, {}, options);
  expect(summarize(stuck).network.top5.value).toBeGreaterThan(
    2 * summarize(flipped).network.top5.value,
  );
});

it('gives the same layers with workers and shards, and records them', async () => {
  const options = { model: residual(), inputs: IMAGES, faults: 600 };
  const records = join(folder(), 'r.csv');
  const whole = await inject(ARRAY, {}, { ...options, jobs: 2, records });
  const shards = [1, 2].map((index) =>
    inject(ARRAY, {}, { ...options, shard: { index, count: 2 } }),
  );
  expect(merge(await Promise.all(shards)).impacts).toEqual(whole.impacts);
  const rows = parse(readFileSync(records), { columns: true });
  const { layers, fit, exposure } = summarize(whole, { rawFit: 1e6, clock: 1 }).network;
  layers.forEach(({ faults, fates }, index) => {
    const own = rows.filter(({ layer }) => layer === String(index));
    expect([faults, fates.output]).toEqual([
      own.length,
      own.filter(({ fate }) => fate === 'output').length,
    ]);
    expect(Math.abs(faults - 600 * whole.campaign.network.layers[index].share)).toBeLessThan(6);
  });
  const unnoticed = rows.filter(
    ({ outcome, top1 }) => outcome === 'hang' || (outcome === 'silent' && top1 === '1'),
  );
  const { flipFlops, cycles } = whole.campaign;
  expect(fit.value).toBeCloseTo((flipFlops * unnoticed.length) / 600);
  expect(exposure / ((flipFlops * (cycles / 2)) / 1e6 / 3.6e12)).toBeCloseTo(1);
});

it('goes from the example to a report with its layers', async () => {
  const report = join(folder(), 'report.html');
  const flags = `--model ${FASHION.model} --inputs ${FASHION.inputs} --scale 1/255 --limit 1 --faults 300 --report`;
  const { json, text } = await runCommand(['inject', 'array', ...flags.split(' '), report]);
  expect(json.layers.map(({ name }) => name)).toEqual(['conv1', 'conv2', 'dense']);
  expect(readFileSync(report, 'utf8')).toMatch(/id="layers"[^]*conv2/);
  const words = /fault: systolith (.*)/.exec(text)[1].replaceAll("'", '').split(' ');
  expect((await runCommand(words)).json.outcome).toBe('silent');
});
