import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, it } from 'vitest';
import { formatNpy } from '../../formats/tensors/npy.js';
import { openArrays } from '../../network/datasets/sample-files.js';
import { readSamples } from '../../network/datasets/samples.js';
import { folder, matrix } from '../support/fixtures.js';

const file = (content) => join(folder({ data: content }), 'data');
const npy = (...row) => formatNpy(matrix([row]), 'i4');
const edited = (bytes, before, after) =>
  Buffer.from(bytes.toString('latin1').replace(before, after), 'latin1');
const IDX = Buffer.from([0, 0, 8, 2, 0, 0, 0, 1, 0, 0, 0, 2, 3, 4]);
const ZEROS = Buffer.alloc(2 ** 22);
const HUGE = edited(npy(1, 2), `(1, 2), }${' '.repeat(8)}`, '(999999999, 2), }');

function read(content, names = ['x']) {
  const notices = [];
  const inputs = names.map((name) => ({ name, type: 'float32', shape: [-1, 2] }));
  const onWarning = (message) => notices.push(message);
  const { feed } = readSamples({ file: 'model.onnx', inputs }, [file(content)], { onWarning });
  return { values: [...feed(0).values()].map(({ data }) => [...data]), notices };
}

it.each([0, 6])('reads only the arrays of an npz that it needs, at level %i', (level) => {
  const members = {
    'names.npy': edited(npy(97, 98), '<i4', '<U1'),
    'x_train.npy': HUGE,
    'x_test.npy': npy(3, 4),
  };
  expect(read(zipSync(members, { level }))).toEqual({
    values: [[3, 4]],
    notices: [expect.stringContaining('"names"'), expect.stringContaining('"x_train"')],
  });
});

it('gives an array to the input of its name, and to no other', () => {
  const zip = zipSync({ 'b.npy': npy(1, 2), 'other.npy': npy(3, 4) });
  expect(read(zip, ['a', 'b']).values).toEqual([
    [3, 4],
    [1, 2],
  ]);
});

it('refuses a packed member whose CRC is wrong', () => {
  const zip = Buffer.from(zipSync({ 'x.npy': npy(3, 4) }));
  zip[zip.indexOf('PK\x01\x02') + 16] ^= 1;
  expect(() => read(zip)).toThrow(/"x.npy"\) is cut off or damaged/);
});

// Each archive is truncated, so unpacking all of it would give a different error.
it.each([
  ['zeros', ZEROS, /not a tensor or picture/],
  ['an npy past the limit', Buffer.concat([HUGE, ZEROS]), /past the limits/],
  [
    'an IDX past the limit',
    Buffer.concat([Buffer.from([0, 0, 8, 1, 255, 0, 0, 0]), ZEROS]),
    /past the limits/,
  ],
])('refuses a gzip of %s by its first bytes', (_, content, message) =>
  expect(() => read(gzipSync(content).subarray(0, -8))).toThrow(message),
);

it('unpacks little more than a header promises', () =>
  expect(() => read(gzipSync(Buffer.concat([IDX, ZEROS])))).toThrow(/unpacks to over the 1 MB/));

it('warns of a second array in a file', () =>
  expect(read(Buffer.concat([npy(3, 4), npy(5, 6)]))).toEqual({
    values: [[3, 4]],
    notices: [expect.stringContaining('Only the first array')],
  }));

it('keeps 8-bit samples in one byte each', () =>
  expect(openArrays(file(IDX), 'samples', {})[0].read().data).toEqual(Uint8Array.of(3, 4)));
