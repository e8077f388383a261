// FAWS, after Shresthamali et al.: a genetic search for the order of each layer's filters that best
// suits a chip's error profile.
import { times } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import { channelGroups } from '../../../../network/channels.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { intermittentPes } from '../defects/profile.js';
import { eachChip, type Method } from '../method.js';
import { searchSet } from '../samples.js';

const POPULATION = 20;
const CROSSOVER = 0.6;
const MUTATION = 0.2;
const GENERATIONS = 5;
const SAMPLES = 100;

/** A permutation for each group of filters. */
type Genome = number[][];

type Breed = (parents: Genome[], random: Random) => Genome;

/**
 * Order crossover: a segment of one parent stays in place, and the other filters follow in the
 * second parent's order. A mutation then may swap two filters.
 */
const crossOver: Breed = (parents, random) => {
  const mother = random.pick(parents);
  const father = random.pick(parents);
  return mother.map((order, group) => {
    const place = (): number => random.below(order.length);
    const [from, to] = [place(), place()].sort((x, y) => x - y);
    const run = order.slice(from, to + 1);
    const child = random.chance(CROSSOVER)
      ? father[group].filter((filter) => !run.includes(filter)).toSpliced(from, 0, ...run)
      : [...order];
    const one = place();
    const other = place();
    if (random.chance(MUTATION)) [child[one], child[other]] = [child[other], child[one]];
    return child;
  });
};

const randomGenome: Breed = ([any], random) => any.map((order) => random.shuffled(order));

function searchBy(breed: Breed): Method {
  return {
    defectModel: intermittentPes,
    repair: eachChip(async (task, map) => {
      const { generations = GENERATIONS, seed } = task;
      // Use another seed, so that the search does not see the errors of the final evaluation.
      const defectModel = intermittentPes({ ...task, seed: seed + 1 });
      const data = searchSet(task, SAMPLES);
      const random = new Random(seed);
      const groups = channelGroups(task.editor.copy());
      const applyGenome = (genome: Genome): GraphEditor => {
        const editor = task.editor.copy();
        channelGroups(editor).forEach((group, at) => group.permute(genome[at]));
        return editor;
      };
      const evaluate = async (genome: Genome): Promise<{ genome: Genome; accuracy: number }> => ({
        genome,
        ...(await defectModel.score({ editor: applyGenome(genome), data, map })),
      });
      const faultFree = await defectModel.score({ editor: task.editor, data });
      const best = [await evaluate(groups.map(({ size }) => times(size, (at) => at)))];
      let evaluations = 1;
      for (let round = 0; round <= generations && best[0].accuracy < faultFree.accuracy; round++) {
        const parents = best.map(({ genome }) => genome);
        for (let child = 0; child < POPULATION; child++, evaluations++)
          best.push(await evaluate((round === 0 ? randomGenome : breed)(parents, random)));
        best.sort((x, y) => y.accuracy - x.accuracy).splice(POPULATION);
      }
      const [{ genome }] = best;
      const orders = groups.map(({ layers }, at) => ({
        layers: layers.map(({ name }) => name),
        order: genome[at],
      }));
      return { editor: applyGenome(genome), details: { orders, evaluations } };
    }),
  };
}

export const faws = searchBy(crossOver);

/** The baseline for FAWS: the best of an equal number of random orders. */
export const shuffle = searchBy(randomGenome);
