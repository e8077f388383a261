// A campaign's figures for each layer of a network.
import { type Fate, FATES } from '../faults/network/impact.js';
import { type Outcomes, type Results, sumOutcomes, totalOf } from '../faults/results.js';
import type { Estimate, Share } from './statistics.js';

export interface LayerSummary {
  name: string;
  faults: number;
  outcomes: Outcomes;
  fates: Record<Fate, number>;
  /** The shares of its faults that change the best class, and the five best, whether or not with an alarm. */
  top1: Estimate | null;
  top5: Estimate | null;
  /** The share that changes the best class or hangs, with no alarm; and this layer's part of the FIT of those. */
  unnoticed: Estimate | null;
  fit?: Estimate | null;
  /** With labels: the share of its faults after which the best class is right. */
  accuracy?: Estimate | null;
}

export interface NetworkSummary extends LayerSummary {
  layers: LayerSummary[];
  /** The chance that an inference meets an upset at all. */
  exposure?: number;
}

const SECONDS_IN_A_FIT = 3600e9;

/** `raw` is the FIT of all bits together, and `clock` is in MHz. */
export function summarizeNetwork(
  { campaign, faults, impacts = [] }: Results,
  share: Share,
  raw: number | undefined,
  clock: number,
): NetworkSummary | undefined {
  const { network } = campaign;
  if (!network) return undefined;
  const summaryOf = (name: string, own: typeof impacts): LayerSummary => {
    const among = (matches: (impact: (typeof own)[number]) => boolean): Outcomes =>
      sumOutcomes(own.filter(matches));
    const [outcomes, top1, top5] = [
      sumOutcomes(own),
      among(({ top1 }) => top1),
      among(({ top5 }) => top5),
    ];
    const [count, unnoticed] = [totalOf(outcomes), top1.silent + outcomes.hang];
    return {
      name,
      faults: count,
      outcomes,
      fates: Object.fromEntries(
        FATES.map((name) => [name, totalOf(among(({ fate }) => fate === name))]),
      ) as Record<Fate, number>,
      top1: share(totalOf(top1), count),
      top5: share(totalOf(top5), count),
      unnoticed: share(unnoticed, count),
      ...(network.accuracy !== undefined && {
        accuracy: share(totalOf(among(({ right }) => right)), count),
      }),
      ...(raw !== undefined && { fit: share(unnoticed, faults, raw) }),
    };
  };
  const seconds = network.inferenceCycles / (clock * 1e6);
  return {
    ...summaryOf('All layers', impacts),
    layers: network.layers.map(({ name }, index) =>
      summaryOf(
        name,
        impacts.filter(({ layer }) => layer === index),
      ),
    ),
    ...(raw !== undefined && { exposure: -Math.expm1((-raw * seconds) / SECONDS_IN_A_FIT) }),
  };
}
