// Estimates a rate among a campaign's faults, with its confidence interval.
import { sumOf } from '../../core/arrays.js';
import { type Cluster, clusteredInterval, type Estimate } from '../../core/statistics.js';
import type { Results } from '../faults/campaign/results.js';
import { OUTCOMES } from '../faults/fault.js';
import { countImpact, type Counts, countsWith } from '../faults/network/sample-counts.js';

/** Picks a number of faults from the counts of one sample and layer. */
export type Counter = (counts: Counts, layer: number) => number;

/** Estimates `hits` divided by `trials`, times a scale. It returns null if there are no trials. */
export type Share = (hits: Counter, trials: Counter, scale?: number) => Estimate | null;

export const allFaults: Counter = (counts) => sumOf(OUTCOMES.map((outcome) => counts[outcome]));

/** Results that were not counted by sample are treated as a single sample. */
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
    // An exhaustive campaign on a single sample has no sampling error to estimate.
    if (results.campaign.exhaustive && clusters.length === 1) return { value };
    const [low, high] = clusteredInterval(clusters, confidence).map((bound) => bound * scale);
    return { value, low, high };
  };
}
