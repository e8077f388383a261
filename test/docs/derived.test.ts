import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { derivedFiles, REFERENCE } from '../../scripts/lib/derived.js';

it('keeps the reference RTL and the parameter tables fresh: run "npm run refresh"', () => {
  const files = derivedFiles();
  const kept = readdirSync(REFERENCE, { recursive: true }).filter((name) => name.includes('.'));
  expect(kept.filter((name) => !files.has(join(REFERENCE, name)))).toEqual([]);
  for (const [path, text] of files) expect(readFileSync(path, 'utf8'), path).toBe(text);
});
