// FAWS, after Shresthamali et al.: a genetic search for the placement of each layer's filters that
// best suits a chip's error profile. Two baselines go with it.
import { times } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { floatGridOf } from '../../../../sim/runtime/estimate.js';
import { intermittentPes, readProfile } from '../defects/profile.js';
import { eachChip, type Method } from '../method.js';
import { Fitness } from '../placement/fitness.js';
import {
  applyPlacement,
  expectErrors,
  listWorkloads,
  placeInOrder,
  type Placement,
  sumRates,
  type Workload,
} from '../placement/placement.js';
import { searchSet } from '../samples.js';

const POPULATION = 20;
const CROSSOVER = 0.6;
const MUTATION = 0.2;
const GENERATIONS = 5;
const SAMPLES = 100;

type Breed = (parents: Placement[], workloads: Workload[], random: Random) => Placement;

/** Moves a filter to a slot. Any filter that was there takes its old slot. */
function swapInto(slots: number[], filter: number, slot: number): void {
  const other = slots.indexOf(slot);
  if (other >= 0) slots[other] = slots[filter];
  slots[filter] = slot;
}

/**
 * Partially mapped crossover: a run of filters takes the slots that it has in the second parent. A
 * mutation then may move one filter to any slot.
 */
const crossOver: Breed = (parents, workloads, random) => {
  const mother = random.pick(parents);
  const father = random.pick(parents);
  return workloads.map(({ filters, slots }, layer) => {
    const child = [...mother[layer]];
    if (slots === 0) return child;
    if (random.chance(CROSSOVER)) {
      const [from, to] = times(2, () => random.below(filters)).sort((x, y) => x - y);
      for (let filter = from; filter <= to; filter++)
        swapInto(child, filter, father[layer][filter]);
    }
    if (random.chance(MUTATION)) swapInto(child, random.below(filters), random.below(slots));
    return child;
  });
};

const placeAtRandom: Breed = ([any], workloads, random) =>
  workloads.map(({ filters, slots }, layer) =>
    slots === 0 ? any[layer] : random.shuffled(times(slots, (slot) => slot)).slice(0, filters),
  );

interface Candidate {
  placement: Placement;
  /** Number of search samples that the errors make wrong. */
  lost: number;
  /** The mean number of errors in a sample, which settles ties. */
  errors: number;
}

/** After each generation, the search keeps its best `survivors`. */
function searchBy(breed: Breed, survivors: number): Method {
  return {
    defectModel: intermittentPes,
    repair: eachChip(async (task, map) => {
      const { editor, generations = GENERATIONS, seed } = task;
      const grid = floatGridOf(task.circuit, 'faws');
      const workloads = listWorkloads(editor, grid);
      const profile = readProfile(map, grid);
      const rates = sumRates(profile);
      const subject = { network: editor.network(), workloads, grid, profile, seed };
      const fitness = await Fitness.of(searchSet(task, SAMPLES), subject);
      const best: Candidate[] = [];
      let evaluations = 0;
      const consider = async (placement: Placement): Promise<void> => {
        const lost = await fitness.countLost(placement, best.at(survivors - 1)?.lost);
        best.push({ placement, lost, errors: expectErrors(workloads, placement, rates) });
        best.sort((x, y) => x.lost - y.lost || x.errors - y.errors).splice(survivors);
        evaluations++;
      };
      await consider(placeInOrder(workloads));
      const random = new Random(seed);
      const isHarmed = best[0].lost > 0;
      for (let round = 0; isHarmed && round <= generations && best[0].errors > 0; round++) {
        const parents = best.map(({ placement }) => placement);
        for (let child = 0; child < POPULATION; child++)
          await consider((round === 0 ? placeAtRandom : breed)(parents, workloads, random));
      }
      fitness.trials.close();
      const placed = applyPlacement(editor, grid, best[0].placement);
      return { ...placed, details: { ...placed.details, evaluations, runs: fitness.trials.runs } };
    }),
  };
}

export const faws = searchBy(crossOver, POPULATION);

/** A baseline for FAWS: the best of an equal number of random placements. */
export const shuffle = searchBy(placeAtRandom, 1);

/** Lists a layer's filters by the sum of their weights' magnitudes, from the largest down. */
function rankFilters(editor: GraphEditor, { node, filters }: Workload): number[] {
  const { data } = editor.constant(node.inputs[1]);
  const norms = new Float64Array(filters);
  editor.forEachWeight(node, (place, _k, filter) => (norms[filter] += Math.abs(data[place])));
  return times(filters, (filter) => filter).sort((x, y) => norms[y] - norms[x]);
}

/** A baseline with no search: the largest filters get the columns with the lowest error rates. */
export const quietest: Method = {
  defectModel: intermittentPes,
  needsNoSamples: true,
  repair: eachChip(({ editor, circuit }, map) => {
    const grid = floatGridOf(circuit, 'quietest');
    const workloads = listWorkloads(editor, grid);
    const rates = sumRates(readProfile(map, grid));
    const rateOf = (slot: number): number => rates[slot % grid.cols];
    const placement = placeInOrder(workloads).map((slots, layer) => {
      const workload = workloads[layer];
      if (workload.slots === 0 || slots.every((slot) => rateOf(slot) === 0)) return slots;
      const byRate = times(workload.slots, (slot) => slot).sort((x, y) => rateOf(x) - rateOf(y));
      rankFilters(editor, workload).forEach((filter, rank) => (slots[filter] = byRate[rank]));
      return slots;
    });
    return applyPlacement(editor, grid, placement);
  }),
};
