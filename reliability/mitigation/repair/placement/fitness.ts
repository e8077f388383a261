// Scores placements for a search, by the samples that their errors make wrong. No sample is run twice
// with the same errors.
import { sumOf, times } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import type { FloatGrid } from '../../../../golden/float-gemm.js';
import { type Dataset, hitsOn, subsetOf } from '../../../../network/datasets/accuracy.js';
import type { Network } from '../../../../network/network.js';
import type { Profile } from '../defects/profile.js';
import { LayerErrors } from './errors.js';
import {
  expectErrors,
  placeInOrder,
  type Placement,
  sumRates,
  type Workload,
} from './placement.js';
import { type Exposure, Trials } from './trials.js';

/** With more erring filters than this in a sample, it is cheaper to run their errors together. */
const MAX_APART = 100;
/** How far the two ways of counting may differ, as a share of the samples lost. */
const TOLERANCE = 0.1;

export interface Subject {
  network: Network;
  workloads: Workload[];
  grid: FloatGrid;
  profile: Profile;
  seed: number;
}

export class Fitness {
  readonly trials: Trials;
  /** Whether `countLost` runs each filter's errors alone. */
  isApart = false;
  private readonly errors: LayerErrors[];
  /** For each sample, whether it is lost, by the hash of its errors. */
  private readonly known: Map<number, boolean>[];
  /** The samples that one filter loses in one column, by the digest of its errors there. */
  private readonly lostAlone = new Map<Uint32Array, number[]>();

  private constructor(data: Dataset, { network, workloads, grid, profile, seed }: Subject) {
    const random = new Random(seed, 1);
    const samples = data.samples.count;
    this.errors = workloads.map(
      (workload) =>
        new LayerErrors(workload, { grid, profile }, { seed: random.uint32(), samples }),
    );
    this.known = times(samples, () => new Map([[0, false]]));
    this.trials = new Trials(network, data, this.errors);
  }

  /** Keeps the samples that are right with no fault, because an error that rights another is luck. */
  static async of(data: Dataset, subject: Subject): Promise<Fitness> {
    const { network, workloads, profile } = subject;
    const hits = await hitsOn(network, data);
    const right = [...hits.keys()].filter((at) => hits[at]);
    const fitness = new Fitness(subsetOf(data, right), subject);
    const original = placeInOrder(workloads);
    const filters = sumOf(workloads.map(({ filters }) => filters));
    if (Math.min(filters, expectErrors(workloads, original, sumRates(profile))) <= MAX_APART) {
      const together = await fitness.countTogether(original);
      const apart = await fitness.countApart(original);
      fitness.isApart = Math.abs(apart - together) <= TOLERANCE * together;
    }
    return fitness;
  }

  /** Counts the samples that the errors make wrong. It may stop as soon as there are more than `most`. */
  countLost(placement: Placement, most?: number): Promise<number> {
    return this.isApart ? this.countApart(placement) : this.countTogether(placement, most);
  }

  async countTogether(placement: Placement, most = Infinity): Promise<number> {
    const keys = new Uint32Array(this.known.length);
    placement.forEach((slots, layer) =>
      slots.forEach((slot, filter) => {
        const digests = this.errors[layer].digest(filter, slot);
        for (let sample = 0; sample < keys.length; sample++) keys[sample] += digests[sample];
      }),
    );
    const exposure = placement.map((slots) => new Map(slots.entries()));
    let lost = 0;
    for (let sample = 0; sample < keys.length && lost <= most; sample++)
      lost += Number(await this.isLost(sample, keys[sample], exposure));
    return lost;
  }

  /**
   * Counts the samples that the errors of some one filter make wrong. That misses harm that adds up
   * over filters, but what is learnt of a filter in a column then serves every placement.
   */
  async countApart(placement: Placement): Promise<number> {
    const lost = new Set<number>();
    for (const [layer, slots] of placement.entries()) {
      for (const [filter, slot] of slots.entries())
        for (const sample of await this.listLostAlone(layer, filter, slot)) lost.add(sample);
    }
    return lost.size;
  }

  private async listLostAlone(layer: number, filter: number, slot: number): Promise<number[]> {
    const digests = this.errors[layer].digest(filter, slot);
    let lost = this.lostAlone.get(digests);
    if (lost) return lost;
    lost = [];
    const exposure = this.errors.map((_, at) =>
      at === layer ? new Map([[filter, slot]]) : undefined,
    );
    for (const [sample, key] of digests.entries())
      if (key !== 0 && (await this.isLost(sample, key, exposure))) lost.push(sample);
    this.lostAlone.set(digests, lost);
    return lost;
  }

  private async isLost(sample: number, key: number, exposure: Exposure): Promise<boolean> {
    const isLost = this.known[sample].get(key) ?? (await this.trials.isWrong(sample, exposure));
    this.known[sample].set(key, isLost);
    return isLost;
  }
}
