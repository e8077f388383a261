// The head of a chain for an operator that moves whole pixels, such as a Pad or a MaxPool.
import type { Node } from '../graph.js';
import type { PixelSources } from '../operators/operator.js';
import type { Arena } from './arena.js';
import { blockRows, type Head } from './chain.js';
import { simdStage } from './stages.js';
import { type Layout, type PackedTensor, RowList } from './tensor.js';

export function pickPixels(
  arena: Arena,
  node: Node,
  { sources, fill }: PixelSources,
  { input, output }: { input: PackedTensor; output: Layout },
): Head {
  const { inner, lanes } = output;
  /** For each source, the input's row for each of the output's. */
  const tables = sources.map((pixels) =>
    new Int32Array(output.rows).map((_, row) => {
      const pixel = pixels[row % inner];
      return pixel < 0 ? -1 : Math.floor(row / inner) * input.layout.inner + pixel;
    }),
  );
  const readers = listReaders(tables, input.layout.rows);
  const picked = new RowList(arena, blockRows(output));
  const takeLarger = simdStage(arena, output, { expression: '(f32x4.max $0 $1)' }, [
    'values',
    'other',
  ]);
  return {
    markChanged(marks) {
      const { rows, count } = input.changed;
      for (let at = 0; at < count; at++) for (const row of readers[rows[at]]) marks.add(row);
    },
    fill(block, { rows }, first, count, faultFree) {
      tables.forEach((table, source) => {
        const into = source === 0 ? block.values : block.other;
        for (let at = 0; at < count; at++) picked.rows[at] = Math.max(table[rows[first + at]], 0);
        input.gather(picked.start, picked.start + 4 * count, into.byteOffset, faultFree);
        for (let at = 0; at < count; at++)
          if (table[rows[first + at]] < 0) into.fill(fill, at * lanes, (at + 1) * lanes);
        if (source > 0) takeLarger(block, count * lanes);
      });
    },
    reached: () => (input.changed.count > 0 ? node : undefined),
  };
}

function listReaders(tables: Int32Array[], rows: number): number[][] {
  const readers = Array.from({ length: rows }, (): number[] => []);
  for (const table of tables) table.forEach((from, to) => from >= 0 && readers[from].push(to));
  return readers;
}
