import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { derivedFiles, REFERENCE } from '../../scripts/lib/derived.js';

it('keeps the reference RTL and the parameter tables fresh: run "npm run refresh"', () => {
  const files = derivedFiles();
  const kept = readdirSync(REFERENCE, { recursive: true }).filter((name) => name.includes('.'));
  expect(kept.filter((name) => !files.has(join(REFERENCE, name)))).toEqual([]);
  for (const [path, text] of files) expect(readFileSync(path, 'utf8'), path).toBe(text);
});

it('links only to files that exist', () => {
  const pages = ['README.md', ...readdirSync('docs').map((name) => join('docs', name))];
  const targets = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(page, 'utf8').matchAll(/\]\((?!http|#)([^)#]+)/g)].map(([, link]) =>
        join(dirname(page), link),
      ),
    );
  expect(targets.length).toBeGreaterThan(5);
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
