import { execaSync } from 'execa';
import { ToolError } from '../../../core/errors.js';
import type { PeSource } from '../../../generators/array/pe.js';
import { CacheEntry, OUR_VERSION } from '../../../host/cache.js';
import { nodeScript } from '../../../host/node-script.js';
import { excerpt } from '../../../host/tool.js';
import type { PeTests } from './pe-tests.js';

const known = new Map<string, PeTests>();

/**
 * Returns a PE's test patterns, from the cache if possible. RTL generators are synchronous and ATPG
 * is not, so ATPG runs in a child process.
 */
export function cachedPeTests(pe: PeSource): PeTests {
  const entry = new CacheEntry('patterns', [OUR_VERSION, pe]);
  let tests = known.get(entry.path) ?? (entry.json() as PeTests | undefined);
  if (!tests) {
    const { flags, path } = nodeScript('pe-tests-process', import.meta.url);
    const ended = execaSync(process.execPath, [...flags, path], {
      input: JSON.stringify(pe),
      reject: false,
    });
    if (ended.failed)
      throw new ToolError(
        `Cannot make the PE's test patterns. Run "systolith doctor".${excerpt(ended.stderr)}`,
      );
    entry.store(ended.stdout);
    tests = JSON.parse(ended.stdout) as PeTests;
  }
  known.set(entry.path, tests);
  return tests;
}
