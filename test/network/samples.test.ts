import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { encode } from 'jpeg-js';
import { expect, it } from 'vitest';
import { formatNpy } from '../../formats/tensors/npy.js';
import { formatPng } from '../../formats/tensors/picture.js';
import { infer } from '../../index.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { folder } from '../support/fixtures.js';
import { saved } from '../support/networks.js';

const of = (shape, ...values) => ({ shape, data: Float64Array.from(values) });
const npy = (...given) => formatNpy(of(...given), 'i4');
const IDX = Buffer.from([0, 0, 8, 3, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 2, 9, 1, 2, 200]);

/** The input that a model with this sample shape receives. */
async function fed(sample, inputs, options) {
  const model = new ModelBuilder();
  const path = saved(model, sample, model.node('Flatten', ['input']));
  const { output, accuracy } = await infer(
    { design: 'array' },
    { model: path, inputs, ...options },
  );
  return { values: [...output.data], accuracy };
}

const file = (content, name = 'data') => join(folder({ [name]: content }), name);

it.each([
  ['IDX', IDX],
  ['gzipped IDX', gzipSync(IDX)],
  ['flat npy', npy([2, 2], 9, 1, 2, 200)],
  ['npz', zipSync({ 'arr_0.npy': npy([2, 1, 2], 9, 1, 2, 200) })],
  ['CSV', '9,1\n2,200\n'],
])('reads samples from %s', async (_, content) => {
  expect(await fed([1, 1, 2], file(content), { labels: file('0\n0\n') })).toEqual({
    values: [9, 1, 2, 200],
    accuracy: 0.5,
  });
});

it("takes the test set of Keras's npz, with its labels", async () => {
  const arrays = {
    x_train: npy([1, 2], 0, 0),
    y_train: npy([1], 0),
    x_test: npy([1, 2], 3, 4),
    y_test: npy([1], 1),
  };
  const zip = zipSync(
    Object.fromEntries(Object.entries(arrays).map(([name, bytes]) => [`${name}.npy`, bytes])),
  );
  expect(await fed([2], file(zip))).toEqual({ values: [3, 4], accuracy: 1 });
});

it('puts the channels where the model has them, and normalises each', async () => {
  const pixels = of([1, 1, 5, 2], 2, 20, 4, 40, 6, 60, 8, 80, 10, 100);
  const { values } = await fed([2, 1, 5], pixels, {
    scale: 0.5,
    mean: [1, 10],
    deviation: [1, 10],
  });
  expect(values).toEqual([0, 1, 2, 3, 4, 0, 1, 2, 3, 4]);
});

it('reads a folder of pictures, whose sub-folders are the classes', async () => {
  const dir = folder({ '.DS_Store': '' });
  for (const name of ['0', '1']) mkdirSync(join(dir, name));
  writeFileSync(join(dir, '0', 'a.PNG'), formatPng(of([1, 2], 200, 10)));
  writeFileSync(join(dir, '1', 'b.png'), formatPng(of([2, 4], 0, 10, 20, 30, 0, 10, 20, 30)));
  writeFileSync(
    join(dir, '1', 'c.jpg'),
    encode({ width: 2, height: 1, data: Buffer.alloc(8, 128) }, 100).data,
  );
  expect(await fed([1, 1, 2], dir)).toEqual({
    values: [200, 10, 5, 25, 128, 128],
    accuracy: 2 / 3,
  });
});

it.each([
  [IDX.subarray(0, 18), {}, /cut-off IDX/],
  [gzipSync(IDX).subarray(0, 20), {}, /is cut off/],
  [npy([1, 3], 1, 2, 3), {}, /is 1 × 3, but the model's input "input" is N × 1 × 1 × 2/],
  [IDX, { labels: of([3], 0, 0, 0) }, /2 samples and 3 labels/],
  [IDX, { labels: of([2], 0, 5) }, /label 5/],
  [IDX, { mean: [1, 2, 3] }, /1 channel/],
  [formatNpy(of([1, 2], NaN, 1), 'f4'), {}, /gives NaN/],
])('explains samples that it cannot use: %#', (content, options, message) =>
  expect(fed([1, 1, 2], file(content), options)).rejects.toThrow(message),
);
