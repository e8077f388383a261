import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writeOutput, writeOutputs } from '../../host/output-files.js';
import { folder } from '../support/fixtures.js';

it('replaces its own file, but not once it was edited', () => {
  const path = join(folder(), 'c.csv');
  writeOutput(path, 'first');
  writeOutput(path, 'second');
  expect(readFileSync(path, 'utf8')).toBe('second');
  writeFileSync(path, 'edited');
  expect(() => writeOutput(path, 'third')).toThrow(/c.csv exists.*--force/);
  writeOutput(path, 'third', { force: true });
  expect(readFileSync(path, 'utf8')).toBe('third');
});

it("writes nothing if any one file is someone else's", () => {
  const dir = folder({ b: 'mine' });
  const files = new Map(['a', 'b'].map((name) => [join(dir, name), 'new']));
  expect(() => writeOutputs(files)).toThrow(/did not make it/);
  expect(readdirSync(dir)).toEqual(['b']);
  expect(readFileSync(join(dir, 'b'), 'utf8')).toBe('mine');
});

it('says why a place cannot be written', () => {
  const dir = folder({ file: 'x' });
  expect(() => writeOutput(dir, 'x', { force: true })).toThrow(/not a plain file/);
  expect(() => writeOutput(join(dir, 'file', 'below'), 'x')).toThrow(/not a folder/);
});
