import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readTensor, run, writeTensor } from '../../index.js';
import { folder, matrix } from '../support/fixtures.js';

const read = (content, options) => readTensor(join(folder({ m: content }), 'm'), options);
const valuesOf = ({ shape, data }) => ({ shape, values: [...data] });
const EXPECTED = { shape: [2, 3], values: [1, -2, 3, 4, 5, 100] };

function npy(descr, hex, { order = 'False', shape = '(2, 3)', version = 1 } = {}) {
  const header = `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': ${shape}, }\n`;
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(header.length);
  const start = Buffer.from(`\x93NUMPY${String.fromCharCode(version)}\0`, 'latin1');
  return Buffer.concat([
    start,
    length,
    Buffer.from(header),
    Buffer.from(hex.replaceAll(' ', ''), 'hex'),
  ]);
}

const hexOf = (Type, convert = Number) =>
  Buffer.from(Type.from(EXPECTED.values.map(convert)).buffer).toString('hex');

describe('npy', () => {
  it.each([
    ['int8', npy("'|i1'", '01 fe 03 04 05 64')],
    ['big-endian int16', npy("'>i2'", '0001 fffe 0003 0004 0005 0064')],
    ['Fortran order', npy("'|i1'", '01 04 fe 05 03 64', { order: 'True' })],
    ['int32 in version 2', npy("'<i4'", hexOf(Int32Array), { version: 2 })],
    [
      "int64 with Python 2's longs",
      npy("'<i8'", hexOf(BigInt64Array, BigInt), { shape: '(2L, 3L)' }),
    ],
    ['float16', npy("'>f2'", '3c00 c000 4200 4400 4500 5640')],
    ['float32', npy("'<f4'", hexOf(Float32Array))],
    ['float64', npy("'<f8'", hexOf(Float64Array))],
  ])('reads %s', (_, bytes) => expect(valuesOf(read(bytes))).toEqual(EXPECTED));

  it.each([
    [npy("'|i1'", '01 02'), /cut off: it has 2 of 6 bytes/],
    [npy("'|O'", ''), /not plain numbers/],
    [npy("[('a', '<i4')]", ''), /not plain numbers/],
    [npy("'|i1'", '', { shape: '(99999999, 99999999)' }), /past the limits/],
    [Buffer.from('\x93NUMPY\x01\0\x05\0{oops', 'latin1'), /broken npy header/],
    ['version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
    ['PK\x03\x04', /zip archive/],
    [Buffer.from([1, 2, 0, 0, 3]), /no tensor or picture/],
  ])('explains a file that it cannot use', (bytes, message) =>
    expect(() => read(bytes)).toThrow(message),
  );

  it('writes the header that NumPy writes', () => {
    const path = join(folder(), 'c.npy');
    writeTensor(path, matrix([[1, -2]]));
    const header = "{'descr': '<i4', 'fortran_order': False, 'shape': (1, 2), }".padEnd(117);
    expect(readFileSync(path, 'latin1')).toBe(
      `\x93NUMPY\x01\0v\0${header}\n\x01\0\0\0\xfe\xff\xff\xff`,
    );
  });
});

describe('text', () => {
  const plain = '1,-2,3\n4,5,100\n';
  it.each([
    ['a byte-order mark and CRLF', '\ufeff1,-2,3\r\n4,5,100\r\n'],
    ['UTF-16 with tabs', Buffer.from('\ufeff1\t-2\t3\r\n4\t5\t100', 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le').swap16()],
    ['a Latin-1 header', Buffer.from(`é,b,c\n${plain}`, 'latin1')],
    ['semicolons and decimal commas', '1,0;-2,0;3\n4;5;1,0E+02\n'],
    ['a sep line', 'sep=;\n1;-2;3\n4;5;100\n'],
    ['a title, a header and empty rows', `Layer 2, run 7\n\nc0,c1,c2\n1,-2,3\n,,\n\n4,5,100\n,,\n`],
    ['padding, quotes and trailing commas', ' 1 , "-2",3,\n"4",\u00a05,100,\n'],
    ['an en dash for a minus', '1,\u20132,3\n4,5,100\n'],
    ['the index of a filtered frame', ',a,b,c\n0,1,-2,3\n7,4,5,100\n'],
    ["R's write.table", '"V1" "V2" "V3"\n"1" 1 -2 3\n"2" 4 5 100\n'],
    ['a real minus sign', plain.replace('-', '\u2212')],
    ["pandas' header and index", ',0,1,2\n0,1,-2,3\n1,4,5,100\n'],
    ["R's header and index", '"","V1","V2","V3"\n"1",1,-2,3\n"2",4,5,100\n'],
    ["numpy.savetxt's defaults", '# 2 3\n1.0e+00 -2.0e+00 3.0e+00\n4.0e+00 5.0e+00 1.0e+02\n'],
  ])('reads %s', (_, text) => expect(valuesOf(read(text))).toEqual(EXPECTED));

  it.each([
    ['1,2\n3\n', /line 2 has 1 value, and line 1 has 2/],
    ['1,2,3\n4,,6\n', /row 1, column 1 .*line 2.* is empty/],
    ['1,x\n3,4\n', /row 0, column 1 .* is "x", not a number/],
    ['1\t2\n3\t4\n5\t\n', /line 3 has 1 value/],
    ['1 200\n3 400\n5\n', /line 3 has 1 value/],
    ['0x10,0x20\n3,4\n', /row 0, column 0/],
    ['1.000\t2\n', /decimal one or group thousands/],
    ['1x\n2\n', /row 0, column 0/],
    ['1.000;2\n', /decimal one or group thousands/],
    ['a,b\n', /has no numbers/],
    ['', /has no numbers/],
  ])('explains %j', (text, message) => expect(() => read(text)).toThrow(message));

  it('takes a first row of NaN for numbers, and not for a header', () =>
    expect([...read('NaN,NaN\n3,4\n').data]).toEqual([NaN, NaN, 3, 4]));

  it('warns of a first row that may be a header', () => {
    const warnings = [];
    expect(read('0,1,2\n4,5,6\n', { onWarning: (text) => warnings.push(text) }).shape).toEqual([
      2, 3,
    ]);
    expect(warnings).toEqual([expect.stringContaining('header=False')]);
  });

  it('names the row, column and line of a value out of range', async () => {
    const operands = { a: read('x,y\n\n1,2\n3,999\n'), w: matrix([[1], [1]]) };
    await expect(run({ design: 'array' }, operands)).rejects.toThrow(
      /999 at row 1, column 1 .*line 4/,
    );
  });
});

it.each(['npy', 'csv', 'tsv'])('reads back the %s that it writes, past 32 bits', (ending) => {
  const [path, wide] = [
    join(folder(), `c.${ending}`),
    matrix([
      [2 ** 50, -1],
      [0, -(2 ** 40)],
    ]),
  ];
  writeTensor(path, wide);
  expect(valuesOf(readTensor(path))).toEqual(valuesOf(wide));
});
