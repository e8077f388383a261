// What a fault in the array does to a network's answer.

/** Where an error vanished, or `output` if it changed that. `none` is for a job that never ended. */
export const FATES = ['array', 'requantisation', 'activation', 'later', 'output', 'none'] as const;
export type Fate = (typeof FATES)[number];

export interface Impact {
  /** The first layer with a wrong sum, or else the one that the fault came in. */
  layer: number;
  fate: Fate;
  /** The best class changed; the five best or their order did. */
  top1: boolean;
  top5: boolean;
  /** The best class is the sample's label. */
  right: boolean;
}

/** As one number, for the way from a worker. */
export function packImpact({ layer, fate, top1, top5, right }: Impact): number {
  return (
    64 * layer + 32 * Number(right) + 4 * FATES.indexOf(fate) + 2 * Number(top5) + Number(top1)
  );
}

export function unpackImpact(packed: number): Impact {
  return {
    layer: packed >>> 6,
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
