import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generate, readSpec } from '../../index.js';
import { folder } from '../support/fixtures.js';

const read = (content) => readSpec(join(folder({ 'spec.yaml': content }), 'spec.yaml'));

it.each([
  ['YAML', 'version: 1\ndesign: array # Ours\nrows: 3\nsparsity: 2:4\n'],
  [
    'JSON with tabs and a byte-order mark',
    '\ufeff{\n\t"design": "array",\n\t"rows": "3",\n\t"sparsity": "2:4"\n}',
  ],
  [
    'UTF-16 with CRLF',
    Buffer.from('\ufeffdesign: array\r\nrows: 3\r\nsparsity: 2:4\r\n', 'utf16le'),
  ],
])('reads %s', (_, content) => {
  expect(read(content)).toMatchObject({
    design: 'array',
    rows: 3,
    cols: 8,
    sparsity: '2:4',
    accWidth: 18,
  });
});

it.each([
  ['design: array\nact_type: int4', /no parameter "act_type". Did you mean actType/],
  ['design: aray', /Did you mean array/],
  ['rows: 3', /names no design/],
  ['design: array\nrows: 3\nrows: 4', /keys must be unique at line 3/],
  ['design: array\nrows: [1]', /--rows cannot be a list/],
  ['version: 2\ndesign: array', /version 2.*Upgrade/],
  ['- design', /is no spec/],
  ['['.repeat(50_000), /is nested/],
  ['#'.repeat(70_000), /limit of 64 KB/],
])('explains a bad spec file: %#', (content, message) =>
  expect(() => read(content)).toThrow(message),
);

it.each([
  [{ rows: 257 }, /--rows cannot be 257. Give 1 to 256/],
  [{ cols: 1.5 }, /--cols cannot be 1.5/],
  [{ sparsity: '4:4' }, /N < M <= 16/],
  [{ sparsity: '1:17' }, /N < M <= 16/],
  [{ actType: 'int17' }, /int2 to int16/],
  [{ accWidth: 18 }, /--acc-width 18 is too narrow.* 8 rows of int8 × int8 need 19 bits/],
  [{ checksumWidth: 8 }, /at least 9 bits/],
  [{ name: 'x; endmodule' }, /--name cannot be/],
  [{ name: 'x\n' }, /--name cannot be/],
])('refuses %o', (parameters, message) => {
  expect(() => generate({ design: 'array', ...parameters })).toThrow(message);
});
