// Regression trees and random forests. On 0/1 labels, their squared error is the Gini impurity.
import { meanOf, sumOf, times } from '../../../core/arrays.js';
import type { Random } from '../../../core/random.js';

export interface Example {
  features: number[];
  target: number;
}

export type Predict = (features: number[]) => number;

/**
 * Fits a tree of at most `depth` levels. `candidates` returns the features that a split may use.
 */
export function decisionTree(
  examples: Example[],
  depth: number,
  candidates = (): number[] => [...examples[0].features.keys()],
): Predict {
  const total = sumOf(examples.map(({ target }) => target));
  const mean = total / examples.length;
  let best = { gain: 1e-12, feature: -1, threshold: 0 };
  for (const feature of depth > 0 ? candidates() : []) {
    const sorted = examples.toSorted((a, b) => a.features[feature] - b.features[feature]);
    for (let count = 1, excess = 0; count < sorted.length; count++) {
      excess += sorted[count - 1].target - mean;
      const below = sorted[count - 1].features[feature];
      const above = sorted[count].features[feature];
      const gain = excess ** 2 * (1 / count + 1 / (sorted.length - count));
      if (above - below > 1e-9 && gain > best.gain)
        best = { gain, feature, threshold: (below + above) / 2 };
    }
  }
  if (best.feature < 0) return () => mean;
  const isLow = (features: number[]): boolean => features[best.feature] < best.threshold;
  const [low, high] = [true, false].map((side) =>
    decisionTree(
      examples.filter(({ features }) => isLow(features) === side),
      depth - 1,
      candidates,
    ),
  );
  return (features) => (isLow(features) ? low : high)(features);
}

/** Fits each tree to a bootstrap sample, and each split to a random half of the features. */
export function randomForest(
  examples: Example[],
  { trees, depth }: Record<'trees' | 'depth', number>,
  random: Random,
): Predict {
  const all = [...examples[0].features.keys()];
  const candidates = (): number[] => random.shuffled(all).slice(0, Math.ceil(all.length / 2));
  const forest = times(trees, () =>
    decisionTree(
      examples.map(() => random.pick(examples)),
      depth,
      candidates,
    ),
  );
  return (features) => meanOf(forest.map((tree) => tree(features)));
}
