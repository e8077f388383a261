import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { readTensor, run, writeTensor } from '../../index.js';
import { folder, matrix } from '../support/fixtures.js';

const read = (content) => readTensor(join(folder({ p: content }), 'p'));
const bytes = (text) => Buffer.from(text, 'latin1');
const png = (rgba, options) =>
  PNG.sync.write({ width: 2, height: 1, data: Buffer.from(rgba.buffer) }, options);

it.each([
  [
    'binary PGM whose first pixel is a line feed',
    bytes('P5\n# By hand\n2 1\n255\n\n\xc8'),
    [1, 2],
    [10, 200],
  ],
  ['binary PGM with CRLF', bytes('P5\r\n2 1\r\n255\r\n\x01\xc8'), [1, 2], [1, 200]],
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
  [bytes('P5 99999 99999 255 \x01'), /too large/],
  [png(new Uint8Array(8)).subarray(0, 40), /broken or cut-off PNG/],
  [bytes('\xff\xd8\xff\xe0'), /is a JPEG/],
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

it('writes a PNG exactly if it can, and else scaled with a warning', () => {
  const [path, warnings] = [join(folder(), 'out.png'), []];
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
