import { zeros } from '../../core/tensor.js';
import { run } from '../../index.js';
import type { Rows } from '../lib/markdown.js';

export async function arrayThroughput(): Promise<Rows> {
  const table: Rows = [['Weight buffers', 'Check', 'Cycles', 'Rows a cycle']];
  const operands = { a: zeros(64, 16), w: zeros(16, 1600) };
  for (const weightBuffers of [1, 2]) {
    for (const check of ['none', 'checksum'] as const) {
      const spec = { design: 'array', rows: 16, cols: 16, weightBuffers, check } as const;
      const { cycles } = await run(spec, operands, { on: 'icarus' });
      table.push([weightBuffers, check, cycles, (6400 / cycles).toFixed(3)]);
    }
  }
  return table;
}
