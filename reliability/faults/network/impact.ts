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
}

/** As one number, for the way from a worker. */
export function packImpact({ layer, fate, top1, top5 }: Impact): number {
  return 32 * layer + 4 * FATES.indexOf(fate) + 2 * Number(top5) + Number(top1);
}

export function unpackImpact(packed: number): Impact {
  return {
    layer: packed >>> 5,
    fate: FATES[(packed >> 2) & 7],
    top1: (packed & 1) !== 0,
    top5: (packed & 2) !== 0,
  };
}

/** The five highest scores' classes, best first; of equals, the earlier. */
export function topFive(scores: Float64Array): number[] {
  const best: number[] = [];
  for (let at = 0; at < scores.length; at++) {
    let rank = best.length;
    while (rank > 0 && scores[at] > scores[best[rank - 1]]) rank--;
    if (rank < 5) best.splice(rank, 0, at);
    if (best.length > 5) best.pop();
  }
  return best;
}

/** Where a changed value is lost in this operator, before the next layer's sums. */
export function fateAt(op: string, isLayer: boolean): Fate {
  return isLayer || /Quantize|^Cast/.test(op) ? 'requantisation' : 'activation';
}
