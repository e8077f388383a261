// Measures how often a network campaign's confidence intervals contain the true rate.
import { meanOf, sumOf, times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { type Cluster, clusteredInterval, type Interval, wilson } from '../../core/statistics.js';
import { inject } from '../../index.js';
import type { Counts } from '../../reliability/faults/network/sample-counts.js';
import { allFaults } from '../../reliability/safety/shares.js';
import { EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const IMAGES = 300;
const SEEDS = 1000;
const CAMPAIGNS = [
  { samples: 8, faults: 10_000 },
  { samples: 32, faults: 10_000 },
  { samples: 100, faults: 10_000 },
  { samples: 300, faults: 10_000 },
  { samples: 32, faults: 300_000 },
  { samples: 100, faults: 300_000 },
  { samples: 300, faults: 300_000 },
];

/** Simulates a campaign: draws its samples, then each fault's outcome at its sample's own rate. */
function drawCampaign(rates: number[], size: (typeof CAMPAIGNS)[number], seed: number): Cluster[] {
  const random = new Random(seed);
  const trials = Math.round(size.faults / size.samples);
  return times(size.samples, () => {
    const rate = random.pick(rates);
    let hits = 0;
    for (let fault = 0; fault < trials; fault++) hits += Number(random.chance(rate));
    return { hits, trials };
  });
}

function unclusteredInterval(clusters: Cluster[]): Interval {
  return wilson(sumOf(clusters.map(({ hits }) => hits)), clusters.length * clusters[0].trials);
}

/** How often a 95% confidence interval contains the rate over the whole set of images. */
export async function intervalCoverage(): Promise<Rows> {
  const options = { ...EXAMPLE, limit: IMAGES, faults: 10_000 * IMAGES };
  const { bySample = [] } = await inject({ design: 'array' }, {}, options);
  const ratesOf = (kind: keyof Counts): number[] =>
    times(IMAGES, (image) => {
      const own = bySample.filter(({ sample }) => sample === image);
      const faults = sumOf(own.map(({ counts, layer }) => allFaults(counts, layer)));
      return sumOf(own.map(({ counts }) => counts[kind])) / faults;
    });
  const rows = CAMPAIGNS.map((size) => {
    const cells = (['top1', 'top5', 'silent'] as const).map(ratesOf).map((rates) => {
      const truth = meanOf(rates);
      const draws = times(SEEDS, (seed) => drawCampaign(rates, size, seed));
      const coverage = (intervals: Interval[]): string =>
        `${(100 * meanOf(intervals.map(([low, high]) => Number(low <= truth && truth <= high)))).toFixed(1)}%`;
      return `**${coverage(draws.map((draw) => clusteredInterval(draw)))}** / ${coverage(draws.map(unclusteredInterval))}`;
    });
    return [size.samples, size.faults, ...cells];
  });
  return [['Samples', 'Faults', 'Top-1 AVF', 'Top-5 AVF', '`silent`'], ...rows];
}
