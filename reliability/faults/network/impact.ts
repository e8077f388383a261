// What a fault in the array does to a network's answer.
import type { Node } from '../../../network/graph.js';
import { operatorOf } from '../../../network/operators/lookup.js';
import { runsOnArray } from '../../../network/operators/operator.js';

/**
 * The place where an error vanished. `output` means that it changed one of the model's outputs, and
 * `none` that the job never ended.
 */
export const FATES = ['array', 'requantisation', 'activation', 'later', 'output', 'none'] as const;
export type Fate = (typeof FATES)[number];

export interface Impact {
  /** The first layer with a wrong sum or, if there is none, the layer in which the fault began. */
  layer: number;
  fate: Fate;
  /**
   * Whether the best class changed (`top1`), and whether the five best or their order did (`top5`), in
   * the first output.
   */
  top1: boolean;
  top5: boolean;
  /** Whether any value changed in an output after the first. */
  others: boolean;
  /** Whether the best class is the sample's label. */
  right: boolean;
}

/** The class is read from the first output. The others have no class, so any change in one counts. */
export function changesAnswer({ top1, others }: Impact): boolean {
  return top1 || others;
}

/** Packs an impact into one number, to send it from a worker. */
export function packImpact({ layer, fate, top1, top5, others, right }: Impact): number {
  const flags = 64 * Number(others) + 32 * Number(right) + 2 * Number(top5) + Number(top1);
  return 128 * layer + 4 * FATES.indexOf(fate) + flags;
}

export function unpackImpact(packed: number): Impact {
  return {
    layer: packed >>> 7,
    others: (packed & 64) !== 0,
    right: (packed & 32) !== 0,
    fate: FATES[(packed >> 2) & 7],
    top1: (packed & 1) !== 0,
    top5: (packed & 2) !== 0,
  };
}

/** The fate of an error that vanishes in this operator, before it reaches the sums of the next layer. */
export function fateAt(node: Node): Fate {
  const operator = operatorOf(node);
  return runsOnArray(operator) || operator.rounds ? 'requantisation' : 'activation';
}
