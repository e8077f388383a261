// A rate among a campaign's faults, with its interval.
import { sumOf } from '../../core/arrays.js';
import { type Cluster, clusteredInterval, type Estimate } from '../../core/statistics.js';
import type { Results } from '../faults/campaign/results.js';
import { OUTCOMES } from '../faults/fault.js';
import { countImpact, type Counts, countsWith } from '../faults/network/sample-counts.js';

/** How many of the faults of one sample and layer are of some kind. */
export type Counter = (counts: Counts, layer: number) => number;

/** The share of the faults that `trials` counts that `hits` counts, times a scale; null if there are none. */
export type Share = (hits: Counter, trials: Counter, scale?: number) => Estimate | null;

export const allFaults: Counter = (counts) => sumOf(OUTCOMES.map((outcome) => counts[outcome]));

/** Results that were not counted by sample are taken as one. */
function cellsOf(results: Results): NonNullable<Results['bySample']> {
  const { bySample, impacts, outcomes, corrected } = results;
  if (bySample) return bySample;
  if (!impacts) return [{ sample: 0, layer: 0, counts: countsWith({ ...outcomes, corrected }) }];
  return impacts.map((impact) => {
    const counts = countsWith();
    for (const name of OUTCOMES) countImpact(counts, name, impact, impact.outcomes[name]);
    return { sample: 0, layer: impact.layer, counts };
  });
}

export function sharesOf(results: Results, confidence: number): Share {
  const cells = cellsOf(results);
  return (countHits, countTrials, scale = 1) => {
    const bySample = new Map<number, Cluster>();
    for (const { sample, layer, counts } of cells) {
      const cluster = bySample.get(sample) ?? { hits: 0, trials: 0 };
      cluster.hits += countHits(counts, layer);
      cluster.trials += countTrials(counts, layer);
      bySample.set(sample, cluster);
    }
    const clusters = [...bySample.values()];
    const trials = sumOf(clusters.map((cluster) => cluster.trials));
    if (trials === 0) return null;
    const value = (sumOf(clusters.map(({ hits }) => hits)) / trials) * scale;
    // Trying every fault leaves only the error of having few samples.
    if (results.campaign.exhaustive && clusters.length === 1) return { value };
    const [low, high] = clusteredInterval(clusters, confidence).map((bound) => bound * scale);
    return { value, low, high };
  };
}
