// Park and Kaneko's modified processor-data (MPD) graph: which processor produces each data item,
// and which items are computed from it.
import { z } from 'zod';
import type { System } from '../../../compiler/checks/patterns.js';
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { quoted } from '../../../core/wording.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { MEGABYTE } from '../../../host/input-file.js';
import { readOwnJson } from '../../../host/own-json.js';

const LIMITS = { processors: 1024, items: 4096, made: 6 };

const edges = z.record(z.string(), z.array(z.string()));
const schema = z.strictObject({
  format: z.literal(1).optional(),
  /** The items that each processor produces. */
  processors: edges,
  /** The items that are computed from each item. */
  feeds: edges.optional(),
});

export type MpdGraph = z.output<typeof schema>;

export interface GraphSystem extends System {
  names: { units: string[]; items: string[] };
  /**
   * For each processor and each item that it produces, the items that an error in it reaches: the
   * paper's D_iw.
   */
  reaches: number[][][];
}

export function readGraph(path: string): MpdGraph {
  const cure = 'Write it as {"processors": {"p1": ["d1"], "p2": ["d2"]}, "feeds": {"d1": ["d2"]}}.';
  return readOwnJson(path, schema, {
    name: 'an MPD graph',
    cure,
    format: 1,
    maxBytes: 4 * MEGABYTE,
  });
}

/**
 * Builds the MPD graph of a grid. In a systolic grid, each PE produces an activation and a sum.
 * With an adder tree, a PE produces its product, and the sum of its subtree with the one above.
 */
export function gridGraph({ rows, cols, tree }: ArrayLayout): MpdGraph {
  checkSize('PEs', rows * cols, LIMITS.processors);
  const graph = { processors: {}, feeds: {} } as Required<Omit<MpdGraph, 'format'>>;
  const make = (row: number, col: number, item: string, from: string[]): void => {
    (graph.processors[`pe[${row},${col}]`] ??= []).push(item);
    for (const source of from) (graph.feeds[source] ??= []).push(item);
  };
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const act = `activation[${row},${tree ? 0 : col}]`;
      if (!tree || col === 0) make(row, col, act, col > 0 ? [`activation[${row},${col - 1}]`] : []);
      if (tree) make(row, col, `product[${row},${col}]`, [act]);
      else make(row, col, `sum[${row},${col}]`, row > 0 ? [act, `sum[${row - 1},${col}]`] : [act]);
    }
  }
  for (let col = 0; tree && col < cols; col++) {
    const latest = times(rows, (row) => `product[${row},${col}]`);
    for (const { level, place } of tree.nodes.filter(({ pair }) => pair)) {
      const left = place << level;
      const right = (2 * place + 1) << (level - 1);
      const item = `sum${level}[${left},${col}]`;
      make(right, col, item, [latest[left], latest[right]]);
      latest[left] = item;
    }
  }
  return graph;
}

function checkSize(what: string, count: number, limit: number): void {
  if (count < 1 || count > limit)
    throw new InputError(`The graph has ${count} ${what}. Give one with 1 to ${limit}.`);
}

/**
 * Derives each processor's error patterns. A faulty processor may corrupt any subset of the items
 * that it produces, and a wrong item corrupts every item computed from it.
 */
export function deriveSystem({ processors, feeds = {} }: MpdGraph): GraphSystem {
  const names = {
    units: Object.keys(processors),
    items: [...new Set(Object.values(processors).flat())],
  };
  checkSize('processors', names.units.length, LIMITS.processors);
  checkSize('items', names.items.length, LIMITS.items);
  const numbers = new Map(names.items.map((name, item) => [name, item]));
  const numberOf = (name: string): number => {
    const item = numbers.get(name);
    if (item !== undefined) return item;
    throw new InputError(
      `No processor of the graph makes ${quoted(name)}. Give it to one, or take it out of "feeds".`,
    );
  };
  const fed = new Map(
    Object.entries(feeds).map(([name, next]) => [numberOf(name), next.map(numberOf)]),
  );
  const reaches = Object.entries(processors).map(([name, made]) => {
    checkSize(`items from ${quoted(name)}`, made.length, LIMITS.made);
    return made.map((first) => {
      const reached = new Set([numberOf(first)]);
      for (const item of reached) for (const next of fed.get(item) ?? []) reached.add(next);
      return [...reached];
    });
  });
  const errors = reaches.map((sets) => {
    const unions = times(2 ** sets.length - 1, (choice) =>
      [...new Set(sets.filter((_, at) => ((choice + 1) >> at) & 1).flat())].sort((a, b) => a - b),
    );
    return [...new Map(unions.map((union) => [union.join(), union])).values()];
  });
  return {
    items: names.items.length,
    units: names.units.length,
    names,
    reaches,
    errorsOf: (unit) => errors[unit],
  };
}
