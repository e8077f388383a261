// A campaign's figures for each layer of a network.
import type { Estimate } from '../../core/statistics.js';
import { type Outcomes, type Results, sumOutcomes, totalOf } from '../faults/campaign/results.js';
import { type Fate, FATES } from '../faults/network/impact.js';
import type { Counts } from '../faults/network/sample-counts.js';
import { allFaults, type Counter, type Share } from './shares.js';

export interface LayerSummary {
  name: string;
  faults: number;
  outcomes: Outcomes;
  fates: Record<Fate, number>;
  /**
   * The shares of the layer's faults that change the best class (`top1`) and the five best (`top5`),
   * with an alarm or without.
   */
  top1: Estimate | null;
  top5: Estimate | null;
  /** The share that changes any value of any output. */
  changed: Estimate | null;
  /**
   * The share that gives a wrong answer or a hang, with no alarm. `fit` is this layer's contribution to
   * the rate of those failures.
   */
  unnoticed: Estimate | null;
  fit?: Estimate | null;
  /** If there are labels, the share of faults after which the best class is right. */
  accuracy?: Estimate | null;
}

export interface NetworkSummary extends LayerSummary {
  layers: LayerSummary[];
  /** If there are labels, `accuracy` minus the fault-free accuracy on the same samples. */
  accuracyChange?: number;
  /** The chance that an inference meets an upset at all. */
  exposure?: number;
}

const SECONDS_IN_A_FIT = 3600e9;

/** `raw` is the raw upset rate of all bits together in FIT, and `clock` is in MHz. */
export function summarizeNetwork(
  { campaign, impacts = [] }: Results,
  share: Share,
  raw: number | undefined,
  clock: number,
): NetworkSummary | undefined {
  const { network } = campaign;
  if (!network) return undefined;
  const summaryOf = (name: string, includes: (layer: number) => boolean): LayerSummary => {
    const own = impacts.filter(({ layer }) => includes(layer));
    const faults: Counter = (counts, layer) => (includes(layer) ? allFaults(counts, layer) : 0);
    const those =
      (kind: keyof Counts): Counter =>
      (counts, layer) =>
        includes(layer) ? counts[kind] : 0;
    const outcomes = sumOutcomes(own);
    return {
      name,
      faults: totalOf(outcomes),
      outcomes,
      fates: Object.fromEntries(
        FATES.map((name) => [name, totalOf(sumOutcomes(own.filter(({ fate }) => fate === name)))]),
      ) as Record<Fate, number>,
      top1: share(those('top1'), faults),
      top5: share(those('top5'), faults),
      changed: share(those('changed'), faults),
      unnoticed: share(those('unnoticed'), faults),
      ...(network.accuracy !== undefined && { accuracy: share(those('right'), faults) }),
      ...(raw !== undefined && { fit: share(those('unnoticed'), allFaults, raw) }),
    };
  };
  const seconds = network.inferenceCycles / (clock * 1e6);
  const all = summaryOf('All layers', () => true);
  return {
    ...all,
    ...(all.accuracy && { accuracyChange: all.accuracy.value - (network.accuracy as number) }),
    layers: network.layers.map(({ name }, index) => summaryOf(name, (layer) => layer === index)),
    ...(raw !== undefined && { exposure: -Math.expm1((-raw * seconds) / SECONDS_IN_A_FIT) }),
  };
}
