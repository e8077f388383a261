// Shapes and layer sizes, found without running the network.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../host/cache.js';
import { estimate } from '../../index.js';
import { Network } from '../../network/network.js';
import { readModel } from '../../network/read-model.js';
import { inferShapes } from '../../network/shapes.js';
import { allocate } from '../../network/value.js';
import { folder } from '../support/fixtures.js';
import { residual, uniform } from '../support/networks.js';
import { edited, floats, int64s, modelOf, outputOf, typed } from '../support/onnx-models.js';

const weights = (...shape) => ({ ...uniform(shape), type: 'float32' });
const X = weights(1, 4);

function described(name, ...sides) {
  const dims = sides.map((side) => (typeof side === 'string' ? { name: side } : { value: side }));
  return { name, type: { tensor: { elemType: 1, shape: { dims } } } };
}

async function sizesOf(model, options = {}) {
  const { layers } = await estimate({ design: 'array' }, { model, ...options });
  return layers.map(({ m, k, n, groups }) => [m, k, n, groups]);
}

const PLANES = weights(1, 4, 5, 6);
const single = (x, op, w, attributes) => () =>
  modelOf(x, (node) => node(op, ['input', w], attributes));

it.each([
  ['a residual network', residual],
  [
    'a grouped convolution',
    single(PLANES, 'Conv', weights(6, 2, 2, 3), { group: 2, strides: [2, 1] }),
  ],
  ['a transposed one', single(PLANES, 'ConvTranspose', weights(4, 3, 4, 3), { strides: [2, 2] })],
  ['a batch of products', single(PLANES, 'MatMul', weights(4, 6, 2))],
  ['a product with a vector', single(PLANES, 'MatMul', weights(6))],
])('gives the shapes and the GEMMs that a run of %s has', async (_, make) => {
  const graph = readModel(make());
  const feeds = new Map([['input', allocate(graph.inputs[0].shape.with(0, 2), 'float32')]]);
  const gemms = new Map();
  const values = await new Network(graph).run(feeds, {
    multiply({ rows, taps, weights: { shape } }, { node }, { products }) {
      gemms.set(node, { m: rows.length, k: taps.length, cols: shape[1], groups: products.length });
      return new Float64Array(rows.length * shape[1]);
    },
  });
  const { tensors, layers } = inferShapes(graph, feeds);
  for (const [name, { shape }] of values) expect(tensors.get(name), name).toEqual(shape);
  expect([...layers.values()]).toMatchObject([...gemms.values()]);
});

describe('estimate answers', () => {
  const product = () => modelOf(X, (node) => node('MatMul', ['input', weights(4, 3)]));

  it('for tensors that no memory could hold', async () => {
    const model = modelOf(PLANES, (node) => {
      const padded = node('Pad', ['input', int64s(0, 0, 1, 1, 0, 0, 1, 1)]);
      const pooled = node('MaxPool', [padded], { kernel_shape: [3, 3] });
      const cut = node('Slice', [pooled, int64s(2), int64s(2 ** 40), int64s(2)]);
      return node('Conv', [cut, weights(2, 4, 1, 1)]);
    });
    const huge = edited(
      model,
      ({ graph }) => (graph.inputs = [described('input', 2, 4, 1e9 + 2, 1e3)]),
    );
    expect(await sizesOf(huge)).toEqual([[2e12, 4, 2, 1]]);
  });

  it('for weights in a file that is not there, of a type that cannot run', async () => {
    const model = edited(product(), ({ graph }) => {
      const external = [{ key: 'location', value: 'w.bin' }];
      graph.initializers = [{ name: 'constant0', dims: [4, 1e9], dataType: 16, external }];
    });
    expect(await sizesOf(model)).toEqual([[1, 4, 1e9, 1]]);
  });

  it('for weights that are inputs, given a sample of the open input alone', async () => {
    const model = edited(product(), ({ graph }) => {
      graph.initializers = [];
      graph.inputs = [described('input', 'N', 'T', 4), described('constant0', 4, 7)];
    });
    await expect(sizesOf(model)).rejects.toThrow('leaves the shape of its input "input" open');
    expect(await sizesOf(model, { inputs: uniform([1, 5, 4]) })).toEqual([[5, 4, 7, 1]]);
  });

  it('for weights from ConstantOfShape', async () => {
    const model = modelOf(X, (node) =>
      node('MatMul', ['input', node('ConstantOfShape', [int64s(4, 1e9)])]),
    );
    expect(await sizesOf(model)).toEqual([[1, 4, 1e9, 1]]);
  });

  it("for a shape that a sample's values decide, if it has the sample", async () => {
    const x = allocate([1, 2000], 'float32');
    x.data[6] = 1;
    const model = modelOf(x, (node) => {
      const end = node('ArgMax', ['input'], { axis: 1, keepdims: 0 });
      const rows = node('Slice', [weights(9, 4), int64s(0), end]);
      return node('MatMul', [rows, weights(4, 3)]);
    });
    await expect(sizesOf(model)).rejects.toThrow('Give a sample with --inputs');
    expect(await sizesOf(model, { inputs: x })).toEqual([[6, 4, 3, 1]]);
  });
});

describe('with an operator that cannot run, estimate', () => {
  const before = (...valueInfo) =>
    edited(
      modelOf(X, (node) => node('MatMul', [node('Mystery', ['input']), weights(8, 3)])),
      ({ graph }) => (graph.valueInfo = valueInfo),
    );

  it('names it in a notice if no layer depends on it', async () => {
    const model = modelOf(X, (node) =>
      node('Relu', [node('Mystery', [node('MatMul', ['input', weights(4, 3)])])]),
    );
    const notices = [];
    expect(await sizesOf(model, { onWarning: (text) => notices.push(text) })).toEqual([
      [1, 4, 3, 1],
    ]);
    expect(notices).toEqual([expect.stringContaining('cannot run: Mystery.')]);
  });

  it('takes its shape from the file, with named lengths', async () => {
    expect(await sizesOf(before(described('Mystery0', 'N', 5, 8)))).toEqual([[5, 8, 3, 1]]);
  });

  it.each([
    ['no shape', []],
    ['a length that nothing gives', [described('Mystery0', 'other', 8)]],
    ['a wrong shape for its input', [described('input', 1, 9), described('Mystery0', 1, 8)]],
  ])('names it in a refusal if the file states %s', async (_, stated) => {
    await expect(sizesOf(before(...stated))).rejects.toThrow(
      "a layer's sizes depend on it: Mystery",
    );
  });

  it('leaves out a form of a layer that it does not know, with a notice', async () => {
    const model = modelOf(X, (node) =>
      node('Einsum', [node('MatMul', ['input', weights(4, 3)])], { equation: 'ij->i' }),
    );
    const notices = [];
    expect(await sizesOf(model, { onWarning: (text) => notices.push(text) })).toHaveLength(1);
    expect(notices).toEqual([expect.stringContaining('Einsum with equation')]);
  });

  it('passes a cast to half floats', async () => {
    const model = modelOf(X, (node) =>
      node('MatMul', [node('Cast', ['input'], { to: 10 }), weights(4, 3)]),
    );
    expect(await sizesOf(model)).toEqual([[1, 4, 3, 1]]);
  });
});

it('refuses weights that do not fit their input, and names the node', async () => {
  const model = modelOf(X, (node) => node('MatMul', ['input', weights(5, 3)]));
  await expect(sizesOf(model)).rejects.toThrow(
    /"MatMul0".*1 × 4 does not go with weights of 5 × 3/,
  );
});

describe('a large tensor, which is read apart from its model,', () => {
  const SIZE = 40_000;
  const ZERO = floats([1, 1], 0);
  const values = Array.from({ length: SIZE }, (_, at) => at - 7);
  const rawData = new Uint8Array(Float32Array.from(values).buffer);
  const holding = (stored, inNode = false) =>
    edited(
      modelOf(ZERO, (node) =>
        node('Add', ['input', node('Cast', [typed('int8', [], 0)], { to: 1 })]),
      ),
      ({ graph }) => {
        const t = { name: 'constant0', dims: [SIZE], ...stored };
        const attributes = [{ name: 'value', kind: 4, t }];
        graph.initializers = inNode ? [] : [t];
        if (inNode) graph.nodes.unshift({ opType: 'Constant', outputs: [t.name], attributes });
      },
    );

  it.each([
    ['raw bytes', { dataType: 1, rawData }, false],
    ['a list of floats', { dataType: 1, floats: values }, false],
    ['a list of integers', { dataType: 6, int32s: values }, false],
    ['an attribute', { dataType: 1, rawData }, true],
  ])('keeps its values as %s', async (_, stored, inNode) => {
    expect(await outputOf(holding(stored, inNode), ZERO)).toEqual(values);
  });

  it("is part of the model's digest, which is that of the file", () => {
    const model = holding({ dataType: 1, rawData });
    expect(readModel(model).sha256).toBe(sha256(sha256(readFileSync(model))));
  });

  it('is refused if the file ends within it, even by estimate', async () => {
    const cut = readFileSync(holding({ dataType: 1, rawData })).subarray(0, 100_000);
    await expect(sizesOf(join(folder({ m: cut }), 'm'))).rejects.toThrow('is cut off');
  });
});
