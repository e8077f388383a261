import { times } from '../../core/arrays.js';
import { bitsFor, type IntType, totalType } from '../../core/int-type.js';
import type { Module } from '../hardware.js';
import type { Register } from '../registers.js';

export interface AdderTree {
  count: number;
  term: IntType;
  sum: IntType;
  levels: number;
  /** The tree's registers, level by level from the leaves. The last is the root. */
  nodes: TreeNode[];
}

export interface TreeNode {
  level: number;
  place: number;
  type: IntType;
  /** True for an adder; false for a node that only delays an unpaired value. */
  pair: boolean;
}

export function adderTree(count: number, term: IntType, sum: IntType): AdderTree {
  const levels = bitsFor(count - 1);
  const nodes = times(levels, (below) => {
    const span = 2 ** (below + 1);
    return times(Math.ceil(count / span), (place) => {
      const terms = Math.min(span, count - place * span);
      const width = Math.min(totalType(term, terms).width, sum.width);
      return { level: below + 1, place, type: { ...sum, width }, pair: terms > span / 2 };
    });
  });
  return { count, term, sum, levels, nodes: nodes.flat() };
}

/** The caller must also include `DELAY_MODULE`. */
export function adderTreeModules(tree: AdderTree): Module[] {
  return [
    { template: 'common/adder', context: tree },
    { template: 'common/adder_tree', context: tree },
  ];
}

/** `placeOf` gives the PE position of a term. A node is attributed to the PE of its first term. */
export function adderTreeRegisters(
  path: string,
  { nodes }: AdderTree,
  placeOf: (term: number) => { row: number; col: number },
): Register[] {
  return nodes.map(({ level, place, type, pair }) => ({
    path: `${path}.level[${level}].node[${place}].${pair ? 'pair.u_adder.sum_q' : 'single.u_delay.value_q'}`,
    width: type.width,
    part: 'pe',
    role: 'sum',
    ...placeOf(place << level),
  }));
}
