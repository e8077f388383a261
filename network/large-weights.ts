// Weights are most of a large network's memory, and a layer reads its own only once. So they are not kept as doubles.
import { sizeOf } from '../core/tensor.js';
import type { Graph, Node } from './graph.js';
import { narrowed } from './layers/quantisation.js';
import { arrayOperatorOf } from './operators/lookup.js';
import { isFloat, type Value } from './value.js';

const LARGE = 2 ** 17;

/** A tensor whose values are computed anew whenever they are read. */
export function recomputed({ shape, type }: Value, compute: () => Float64Array): Value {
  return {
    shape,
    type,
    get data() {
      return compute();
    },
  };
}

/** Whether the constant is large, and no node reads it in every run: each reader is folded, or takes it as a layer's weights. */
export function isLargeWeight(
  { nodes, outputs, constants }: Graph,
  name: string,
  { shape }: Value,
): boolean {
  const readsOnce = (node: Node): boolean =>
    arrayOperatorOf(node)?.operands(node.inputs).w === name ||
    node.inputs.every((input) => input === '' || constants.has(input));
  return (
    sizeOf(shape) >= LARGE &&
    !outputs.includes(name) &&
    nodes.every((node) => !node.inputs.includes(name) || readsOnce(node))
  );
}

/** Returns the same graph with its large weights in narrow arrays. */
export function narrowWeights(graph: Graph): Graph {
  const constants = new Map(graph.constants);
  for (const [name, value] of constants) {
    if (!isLargeWeight(graph, name, value)) continue;
    constants.set(name, widening(value, narrowed(value.data, !isFloat(value.type))));
  }
  return { ...graph, constants };
}

/** A function of its own, so that the closure does not hold the doubles. */
function widening(like: Value, narrow: ArrayLike<number>): Value {
  return recomputed(like, () => new Float64Array(narrow));
}
