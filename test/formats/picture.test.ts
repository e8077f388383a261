import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { encode } from 'jpeg-js';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { readTensor, run, writeTensor } from '../../index.js';
import { folder, matrix, tensor } from '../support/fixtures.js';

const read = (content) => readTensor(join(folder({ p: content }), 'p'));
const bytes = (text) => Buffer.from(text, 'latin1');
const png = (rgba, options) =>
  PNG.sync.write({ width: 2, height: 1, data: Buffer.from(rgba.buffer) }, options);

function keyedPng() {
  const options = { colorType: 0, inputColorType: 0, inputHasAlpha: false };
  const plain = png(Uint8Array.of(1, 200), options);
  const key = bytes('\0\0\0\x02tRNS\0\xc8\0\0\0\0');
  key.writeUInt32BE(crc32(key.subarray(4, 10)), 10);
  return Buffer.concat([plain.subarray(0, 33), key, plain.subarray(33), bytes('\n')]);
}

/** A PNG of these pixels whose header claims a different size, and optionally interlacing. */
function mislabelledPng(pixels, side, interlace = 0) {
  const file = PNG.sync.write({ width: pixels, height: 1, data: Buffer.alloc(4 * pixels) });
  file.writeUInt32BE(side, 16);
  file.writeUInt32BE(side, 20);
  file[28] = interlace;
  file.writeUInt32BE(crc32(file.subarray(12, 29)), 29);
  return file;
}

function mislabelledJpeg(side) {
  const file = encode({ width: 8, height: 8, data: Buffer.alloc(256) }).data;
  const frame = file.indexOf(bytes('\xff\xc0'));
  file.writeUInt16BE(side, frame + 5);
  file.writeUInt16BE(side, frame + 7);
  return file;
}

it.each([
  [
    'binary PGM whose first pixel is a line feed',
    bytes('P5\n# By hand\n2 1\n255\n\n\xc8'),
    [1, 2],
    [10, 200],
  ],
  ['binary PGM with CRLF', bytes('P5\r\n2 1\r\n255\r\n\x01\xc8'), [1, 2], [1, 200]],
  [
    'binary PGM with CRLF and a last line end',
    bytes('P5\r\n2 1\r\n255\r\n\x01\xc8\r\n'),
    [1, 2],
    [1, 200],
  ],
  ['text PGM in UTF-16', Buffer.from('\ufeffP2 2 1 255 1 200', 'utf16le'), [1, 2], [1, 200]],
  ['PNG with a transparent colour, and a byte past its end', keyedPng(), [1, 2], [1, 200]],
  ['16-bit PGM', bytes('P5 2 1 65535 \x01\x00\xff\xff'), [1, 2], [256, 65535]],
  ['text PGM', 'P2\r\n2 1\r\n255\r\n1 # One\r\n200\r\n', [1, 2], [1, 200]],
  ['grey saved as colour', png(Uint8Array.of(1, 1, 1, 255, 200, 200, 200, 9)), [1, 2], [1, 200]],
  ['colour PNG', png(Uint8Array.of(1, 2, 3, 255, 4, 5, 6, 255)), [3, 1, 2], [1, 4, 2, 5, 3, 6]],
  [
    '16-bit PNG',
    png(Uint16Array.of(300, 65535), {
      bitDepth: 16,
      colorType: 0,
      inputColorType: 0,
      inputHasAlpha: false,
    }),
    [1, 2],
    [300, 65535],
  ],
])('reads %s', (_, content, shape, values) => {
  expect(read(content)).toMatchObject({ shape, data: Float64Array.from(values) });
});

it.each([
  [bytes('P5 9 9 255 \x01'), /cut off/],
  ['P2 2 1 255 1 2 3', /should have 2 values/],
  ['P2 2 1 15 1 16', /from 0 to 15/],
  ['P2 0 0 255 ', /no pixels/],
  [bytes('P5 99999 99999 255 \x01'), /too large/],
  [png(new Uint8Array(8)).subarray(0, 40), /broken or cut-off PNG/],
  [mislabelledPng(8, 8), /it has 33 of 264 bytes of pixels/],
  [mislabelledPng(1000, 1, 1), /larger than 20 bytes/],
  [mislabelledJpeg(5000), /cut-off JPEG .*maxResolutionInMP/],
  [bytes('\xff\xd8\xff\xe0'), /cut-off JPEG/],
])('explains a picture that it cannot use', (content, message) =>
  expect(() => read(content)).toThrow(message),
);

it("takes a picture's size and type for the engine's", async () => {
  const image = read(bytes('P5 2 2 255 \xff\xfe\x01\x02'));
  const { output } = await run(
    { design: 'conv' },
    {
      image,
      filter: matrix([
        [1, 1],
        [1, -1],
      ]),
    },
  );
  expect([...output.data]).toEqual([508]);
});

it('does not take a picture with its channels last for many narrow ones', () =>
  expect(
    run({ design: 'conv' }, { image: tensor([9, 9, 3]), filter: tensor([3, 3]) }),
  ).rejects.toThrow(/channels before the rows/));

it('writes a PNG exactly if it can, and else scaled with a warning', () => {
  const path = join(folder(), 'out.png');
  const warnings = [];
  const written = (rows) => {
    writeTensor(path, matrix(rows), { onWarning: (text) => warnings.push(text) });
    return [...PNG.sync.read(readFileSync(path)).data].filter((_, at) => at % 4 === 0);
  };
  expect([written([[3, 200]]), warnings]).toEqual([[3, 200], []]);
  expect([written([[-10, 0, 40]]), warnings]).toEqual([
    [0, 51, 255],
    [expect.stringContaining('-10 as black')],
  ]);
});
