import { times } from '../../core/arrays.js';
import { bitsFor, type IntType, totalType } from '../../core/int-type.js';
import type { Module } from '../hardware.js';
import type { Register } from '../registers.js';

export interface AdderTree {
  count: number;
  term: IntType;
  sum: IntType;
  levels: number;
  /** The registers, level by level from the terms up. The last is the sum. */
  nodes: TreeNode[];
}

export interface TreeNode {
  level: number;
  place: number;
  type: IntType;
  /** False for a node that only delays a value without a partner. */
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

/** Needs `DELAY_MODULE`. */
export function adderTreeModules(tree: AdderTree): Module[] {
  return [
    { template: 'common/adder', context: tree },
    { template: 'common/adder_tree', context: tree },
  ];
}

/** `placeOf` gives the PE of a term; a node counts to the PE of its first. */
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
