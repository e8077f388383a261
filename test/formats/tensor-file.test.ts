import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readTensor, run, writeTensor } from '../../index.js';
import { folder, matrix, SEEDED } from '../support/fixtures.js';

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
    [Buffer.from([1, 2, 0, 0, 3]), /not a tensor or picture/],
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
    ["NumPy's comments", '#layer 1\n1,-2,3 # first; of 2\n#7,8,9\n4,5,100#last\n'],
    ['comments between spaces', '1 -2 3 # a, b\n4 5 100 # c, d\n'],
    ['a header of two lines in quotes', `"a\n1,2",b,"c ""d"" #"\n${plain}`],
    ['columns of names and notes', 'row,a,b,c,note\nr0,1,-2,3\nr1,4,5,100,checked\n'],
    ['a row of totals', `${plain}Total,3,103\n`],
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
    ['1,2\n#N/A,4\n', /row 1, column 0 .*"#N\/A"/],
    ['1,#DIV/0!\n', /row 0, column 1/],
    ['1.234\t2,5\n', /decimal one or group thousands/],
    ['a,b\n', /has no numbers/],
    ['', /has no numbers/],
  ])('explains %j', (text, message) => expect(() => read(text)).toThrow(message));

  it('counts the lines of a long file with CRLF', () =>
    expect(() => read(`${'1\r\n'.repeat(70_000)}x\r\n`)).toThrow(/line 70001 /));

  it('takes a first row of NaN for numbers, and not for a header', () =>
    expect([...read('NaN,NaN\n3,4\n').data]).toEqual([NaN, NaN, 3, 4]));

  it.each([
    ['0,1,2\n4,5,6\n', [2, 3], /header=False/],
    ['0,1\n4,5\n', [2, 2], /header=False/],
    ['0\n4\n', [2, 1], /header=False/],
    ['l2\n4\n', [1, 1], /line 1 \("l2"\) is taken for a header/],
    [',a\n0,4\n', [1, 1], /first column for an index/],
    ['Run A\n4,5\nSum,9\n', [1, 2], /line 1 \("Run A"\), line 3 \("Sum, 9"\)/],
    ['1.125\t2\n', [1, 2], /read as a decimal one/],
  ])('tells what it guesses or leaves out of %j', (text, shape, notice) => {
    const warnings = [];
    expect(read(text, { onWarning: (each) => warnings.push(each) }).shape).toEqual(shape);
    expect(warnings).toEqual([expect.stringMatching(notice)]);
  });

  it('names the row, column and line of a value out of range', async () => {
    const operands = { a: read('x,y\n\n1,2\n3,999\n'), w: matrix([[1], [1]]) };
    await expect(run({ design: 'array' }, operands)).rejects.toThrow(
      /999 at row 1, column 1 .*line 4/,
    );
  });
});

it.each(['npy', 'csv', 'tsv'])('reads back the %s that it writes, past 32 bits', (ending) => {
  const path = join(folder(), `c.${ending}`);
  const wide = matrix([
    [2 ** 50, -1],
    [0, -(2 ** 40)],
  ]);
  writeTensor(path, wide);
  expect(valuesOf(readTensor(path))).toEqual(valuesOf(wide));
});

it.each(['csv', 'tsv'])('reads back any numbers that it writes as %s', (ending) => {
  const path = join(folder(), `c.${ending}`);
  const awkward = fc.constantFrom(-0, NaN, Infinity, -Infinity, 3.125, -12.375, 4, 1e21, 1e-7);
  const rows = fc.integer({ min: 1, max: 3 }).chain((length) => {
    const row = fc.array(fc.oneof(awkward, fc.double()), { minLength: length, maxLength: length });
    return fc.array(row, { minLength: 1, maxLength: 3 });
  });
  const readsBack = (values) => {
    writeTensor(path, matrix(values), { force: true });
    expect(valuesOf(readTensor(path))).toEqual(valuesOf(matrix(values)));
  };
  const examples = [[[[NaN, -Infinity]]], [[[3.125, 4]]], [[[-0]]]];
  fc.assert(fc.property(rows, readsBack), { ...SEEDED, examples });
});
