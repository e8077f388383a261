// FAWS, after Shresthamali et al.: a genetic search for the order of each layer's filters on a chip's profile.
import { times } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import { channelGroups } from '../../../../network/channels.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { erraticPes } from '../defects/profile.js';
import { eachChip, type Method } from '../method.js';
import { searchSet } from '../samples.js';

const POPULATION = 20;
const CROSSOVER = 0.6;
const MUTATION = 0.2;
const GENERATIONS = 5;
const SAMPLES = 100;

/** An order for each group of filters. */
type Genome = number[][];

type Breed = (parents: Genome[], random: Random) => Genome;

/** A run of one parent stays in place, and the rest follow in the other's order. Then two may swap. */
const offspring: Breed = (parents, random) => {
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

const stranger: Breed = ([any], random) => any.map((order) => random.shuffled(order));

function searchBy(breed: Breed): Method {
  return {
    defectModel: erraticPes,
    repair: eachChip(async (task, map) => {
      const { generations = GENERATIONS, seed } = task;
      // The search meets other errors than the judge will.
      const defectModel = erraticPes({ ...task, seed: seed + 1 });
      const data = searchSet(task, SAMPLES);
      const random = new Random(seed);
      const groups = channelGroups(task.editor.copy());
      const editorOf = (genome: Genome): GraphEditor => {
        const editor = task.editor.copy();
        channelGroups(editor).forEach((group, at) => group.permute(genome[at]));
        return editor;
      };
      const rated = async (genome: Genome): Promise<{ genome: Genome; accuracy: number }> => ({
        genome,
        ...(await defectModel.score({ editor: editorOf(genome), data, map })),
      });
      const sound = await defectModel.score({ editor: task.editor, data });
      const best = [await rated(groups.map(({ size }) => times(size, (at) => at)))];
      let evaluations = 1;
      for (let round = 0; round <= generations && best[0].accuracy < sound.accuracy; round++) {
        const parents = best.map(({ genome }) => genome);
        for (let child = 0; child < POPULATION; child++, evaluations++)
          best.push(await rated((round === 0 ? stranger : breed)(parents, random)));
        best.sort((x, y) => y.accuracy - x.accuracy).splice(POPULATION);
      }
      const [{ genome }] = best;
      const orders = groups.map(({ layers }, at) => ({
        layers: layers.map(({ name }) => name),
        order: genome[at],
      }));
      return { editor: editorOf(genome), details: { orders, evaluations } };
    }),
  };
}

export const faws = searchBy(offspring);

/** The best of as many random orders: what FAWS has to beat. */
export const shuffle = searchBy(stranger);
