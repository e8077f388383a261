// Whole networks as PyTorch exports them. Expected values are onnxruntime's, and layer sizes are worked out by hand.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { estimate, infer } from '../../index.js';
import { formatOnnx } from '../../network/onnx/write.js';
import { readModel } from '../../network/read-model.js';
import { hasFixedShapes } from '../../network/shapes.js';
import { disagreements } from '../../scripts/figures/engine-agreement.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { decoder, keywordSpotter, visionTransformer, yolo } from '../support/exported-networks.js';
import { gap, onnxRuntime, saved, uniform } from '../support/networks.js';
import { edited } from '../support/onnx-models.js';

const ARRAY = { design: 'array', rows: 4, cols: 4 };
const IMAGES = uniform([2, 3, 8, 8]);
const SEQUENCES = uniform([2, 3, 6]);

describe.each([
  ['a vision transformer', visionTransformer, IMAGES],
  ['a YOLO', yolo, IMAGES],
  ['a decoder', decoder, IMAGES],
  ['a keyword spotter', keywordSpotter, SEQUENCES],
])('%s', (_, make, inputs) => {
  it('has shapes that no fault can change, so that faults are patched in', () => {
    const feeds = new Map([['input', { ...inputs, type: 'float32' }]]);
    expect(hasFixedShapes(readModel(make()), feeds)).toBe(true);
  });

  it("gives onnxruntime's outputs in floats, and nearly so in int8", async () => {
    const model = make();
    const expected = await onnxRuntime(readFileSync(model), inputs);
    const run = async (float) => (await infer(ARRAY, { model, inputs, float })).output.data;
    expect(gap(expected, await run(true))).toBeLessThan(1e-5);
    const error = gap(expected, await run(false));
    expect(error).toBeGreaterThan(1e-4);
    expect(error).toBeLessThan(0.05);
  });

  it('has the same faults on the fast engine as on the cycle model', async () => {
    const options = { model: make(), inputs, engine: 'golden', part: 'pe', faults: 80 };
    expect(await disagreements(ARRAY, options)).toEqual({ faults: 80, differing: [] });
  });
});

async function layersOf(model, wanted, options = {}) {
  const { layers } = await estimate(ARRAY, { model, ...options });
  return layers
    .filter(({ name }) => wanted.test(name))
    .map(({ name, m, k, n, groups }) => [name, m, k, n / groups, groups]);
}

it("puts attention's products on the array, as a GEMM for each head", async () =>
  expect(await layersOf(visionTransformer(), /scores|mixed/)).toEqual([
    ['scores', 5, 4, 5, 2],
    ['mixed', 5, 5, 4, 2],
  ]));

it('splits a transposed convolution into phases if they are equal, and else inserts zeros', async () =>
  expect((await layersOf(decoder(), /ConvTranspose/)).map((layer) => layer.slice(1))).toEqual([
    [3 * 3, 4 * 2 * 2, 4, 4],
    [6 * 6, 2 * 3 * 3, 2, 2],
  ]));

describe('a recurrent node', () => {
  it('is a layer for its input, and one for each step', async () =>
    expect(await layersOf(keywordSpotter(2), /^(LSTM|GRU)/)).toEqual([
      ['LSTM/input', 2, 6, 16, 1],
      ['LSTM/step0', 1, 4, 16, 1],
      ['LSTM/step1', 1, 4, 16, 1],
      ['LSTM/reverse/input', 2, 6, 16, 1],
      ['LSTM/reverse/step1', 1, 4, 16, 1],
      ['LSTM/reverse/step0', 1, 4, 16, 1],
      ['GRU/input', 2, 8, 12, 1],
      ['GRU/step0', 1, 4, 12, 1],
      ['GRU/step1', 1, 4, 12, 1],
    ]));

  it('is written as steps that onnxruntime runs to the same result', async () => {
    const model = keywordSpotter();
    const expected = await onnxRuntime(readFileSync(model), SEQUENCES);
    expect(gap(expected, await onnxRuntime(formatOnnx(readModel(model)), SEQUENCES))).toBeLessThan(
      1e-5,
    );
  });

  it('runs on the host, with a warning, if its length is open', async () => {
    const model = edited(
      keywordSpotter(),
      ({ graph }) => (graph.inputs[0].type.tensor.shape.dims[1] = { name: 'T' }),
    );
    const warnings = [];
    const onWarning = (text) => warnings.push(text);
    const { output } = await infer(ARRAY, { model, inputs: SEQUENCES, float: true, onWarning });
    expect(gap(await onnxRuntime(readFileSync(model), SEQUENCES), output.data)).toBeLessThan(1e-5);
    expect(warnings).toEqual(
      ['LSTM', 'GRU'].map((op) =>
        expect.stringMatching(`${op} node .* runs on the host.* fixed input shape`),
      ),
    );
  });

  it.each([[{ value: 1 }], [{ name: 'B' }]])(
    'is refused if its steps would be taken for samples, with a batch of %o',
    (batch) => {
      const builder = new ModelBuilder();
      const weights = [6, 4].map((depth) => builder.constant(uniform([1, 4, depth])));
      const model = edited(
        saved(builder, [1, 6], builder.node('RNN', ['input', ...weights])),
        ({ graph }) => (graph.inputs[0].type.tensor.shape.dims[1] = batch),
      );
      expect(() => readModel(model)).toThrow(/steps along the open first axis.* batch first/);
    },
  );

  it('is left out of an estimate, with a warning, if it is too long', async () => {
    const warnings = [];
    expect(
      await layersOf(keywordSpotter(257), /^(LSTM|GRU)/, {
        onWarning: (text) => warnings.push(text),
      }),
    ).toEqual([]);
    expect(warnings[0]).toMatch(/LSTM node .* take no cycles .* 257 steps.* at most 256/);
  });
});
