import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { parseType } from '../../core/int-type.js';
import { Random } from '../../core/random.js';
import { operands } from '../../core/random-tensor.js';
import { sizeOf } from '../../core/tensor.js';
import { generate, writeRtl } from '../../index.js';

export const SIMULATORS = ['icarus', 'verilator'] as const;
export const DEVICES = ['golden', ...SIMULATORS] as const;
export const SEEDED = { seed: 20, numRuns: 40 };
export { OSU018 } from '../../scripts/lib/figures.js';

/** A folder that lasts as long as the test. Its name has a space, as users' folders do. */
export function folder(files = {}) {
  const path = mkdtempSync(join(tmpdir(), 'systolith test '));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(path, name), content);
  return path;
}

/** A generated folder, with `[file, old text, new text]` edits. */
export function rtlOf(spec, ...edits) {
  const path = folder();
  writeRtl(path, generate(spec));
  for (const [name, before, after] of edits) {
    const text = readFileSync(join(path, name), 'utf8');
    expect(text).toContain(before);
    writeFileSync(
      join(path, name),
      text.replace(before, () => after),
    );
  }
  return path;
}

export function tensor(shape, type = 'int8', pattern = 'random', seed = 1) {
  const random = new Random(seed + sizeOf(shape));
  return { shape, data: operands(random, parseType(type), pattern, sizeOf(shape)) };
}

export function matrix(rows) {
  return { shape: [rows.length, rows[0].length], data: Float64Array.from(rows.flat()) };
}
