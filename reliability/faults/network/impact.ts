// What a fault in the array does to a network's answer.

/** Where an error vanished, or `output` if it changed any of the model's outputs. `none` is for a job that never ended. */
export const FATES = ['array', 'requantisation', 'activation', 'later', 'output', 'none'] as const;
export type Fate = (typeof FATES)[number];

export interface Impact {
  /** The first layer with a wrong sum, or else the one that the fault came in. */
  layer: number;
  fate: Fate;
  /** In the first output: the best class changed; the five best or their order did. */
  top1: boolean;
  top5: boolean;
  /** Any value changed in an output after the first. */
  others: boolean;
  /** The best class is the sample's label. */
  right: boolean;
}

/** The class is read from the first output. The others have no class, so any change in one counts. */
export function changesAnswer({ top1, others }: Impact): boolean {
  return top1 || others;
}

/** As one number, for the way from a worker. */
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

/** Where a changed value is lost in this operator, before the next layer's sums. */
export function fateAt(op: string, isLayer: boolean): Fate {
  return isLayer || /Quantize|^Cast/.test(op) ? 'requantisation' : 'activation';
}
