import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import type { Node } from '../graph.js';
import { transposed } from '../value.js';
import type { HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { copying } from './parts/selection.js';
import { ANY, INTS } from './signature.js';

function permutationOf(node: Node, shape: number[]): number[] {
  const axes = [...shape.keys()];
  const order = node.numbers('perm') ?? axes.toReversed();
  if (order.length === axes.length && axes.every((axis) => order.includes(axis))) return order;
  throw new InputError(`its perm is not a permutation of ${counted(axes.length, 'dimension')}`);
}

/** The output axis that an input axis becomes. */
function movedAxis(node: Node, axis: number, rank: number): number {
  return node.numbers('perm')?.indexOf(axis) ?? rank - 1 - axis;
}

export const Transpose: HostOperator = {
  ...copying((node, [x]) => transposed(x, permutationOf(node, x.shape))),
  inputs: { data: ANY },
  attributes: { perm: INTS },
  shape: (node, [{ shape }]) => permutationOf(node, shape).map((axis) => shape[axis]),
  channels: (node, { axis, inner }, { input }) => ({
    axis: movedAxis(node, axis, input.length),
    inner,
  }),
  origin: selectedOrigin((grid, node) => ({
    ...grid,
    axisIn: (rank) => movedAxis(node, grid.axisIn(rank), rank),
  })),
  meaning: 'input',
};
