// Propagates each tensor's range, type and quantisation grid through a graph before it runs.
import type { Graph, Node } from '../graph.js';
import { operatorOf } from '../operators/lookup.js';
import type { Operator } from '../operators/operator.js';
import {
  type KnownTensors,
  type Origin,
  spanOf,
  UNBOUNDED,
  withinType,
} from '../operators/parts/origin.js';
import type { Value } from '../value.js';

export class Origins implements KnownTensors {
  private readonly known = new Map<string, Origin>();
  private readonly meanings = new Map<string, Operator['meaning']>();

  constructor(
    { inputs }: Graph,
    private readonly constants: ReadonlyMap<string, Value>,
  ) {
    for (const { name, type } of inputs)
      this.known.set(name, { type, range: withinType(UNBOUNDED, type) });
  }

  /** Call it on the graph's nodes in order, each after its constant outputs have been folded. */
  follow(node: Node): void {
    const { origin: derive, meaning } = operatorOf(node);
    const origin = derive?.(node, this);
    for (const name of node.outputs) {
      if (origin) this.known.set(name, { ...origin, range: withinType(origin.range, origin.type) });
      this.meanings.set(name, meaning === 'input' ? this.meaningOf(node.inputs[0]) : meaning);
    }
  }

  /** What the tensor's values mean as a classifier's output. */
  meaningOf(name: string): Operator['meaning'] {
    return this.meanings.get(name);
  }

  constant(name: string): Value | undefined {
    return this.constants.get(name);
  }

  of(name: string): Origin {
    const constant = this.constants.get(name);
    const derived = this.known.get(name);
    if (!constant) return derived ?? { range: UNBOUNDED };
    return { grid: derived?.grid, type: constant.type, range: spanOf(constant.data) };
  }

  /** Cheaper than `of`, which scans a constant for its range. */
  gridOf(name: string): Origin['grid'] {
    return this.known.get(name)?.grid;
  }
}
