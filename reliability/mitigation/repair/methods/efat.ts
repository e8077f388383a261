// eFAT, after Hanif and Shafique: each chip of a batch is retrained for as long as its fault rate
// needs, and chips with similar faults share one retraining.
import { routesAround } from '../../../../compiler/routing.js';
import { meanOf } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import type { FaultMap } from '../../../../formats/fault-map.js';
import { faultyPes } from '../defects/pes.js';
import { MAX_DROP, type Method, type Repaired, type Task } from '../method.js';
import { routedLayout } from '../pruning.js';
import { searchSet } from '../samples.js';
import { createMaskedTrainer, STEPS, trainUntil } from './retrain.js';

/** Number of random fault maps for each rate on the resilience curve. */
const REPEATS = 3;
/** Training steps between two measurements of the accuracy. */
const EVALUATION_INTERVAL = 20;

/**
 * The resilience curve: the most training steps needed with each fraction of the PEs disconnected.
 */
export type Curve = { rate: number; steps: number }[];

/**
 * The paper's Algorithm 1: rates from the lowest to beyond the highest. Each is 50% above the last,
 * but at most 0.1 above it.
 */
function ratesFor(rates: number[]): number[] {
  const list = [Math.max(0.02, Math.min(...rates))];
  for (let [last] = list; last < 1 && last <= Math.max(...rates); list.push(last))
    last = Math.min(1, last + Math.min(last / 2, 0.1));
  return list;
}

async function resilienceCurve(
  task: Task,
  rates: number[],
): Promise<{ curve: Curve; curveSteps: number }> {
  const { editor, steps: most = STEPS, maxDrop = MAX_DROP } = task;
  const defectModel = faultyPes({ ...task, muxShare: 0 });
  const data = searchSet(task);
  const random = new Random(task.seed, 2 ** 31);
  const target = (await defectModel.score({ editor, data })).accuracy - maxDrop;
  const curve: Curve = [];
  let steps = 0;
  let curveSteps = 0;
  for (const rate of ratesFor(rates)) {
    for (let repeat = 0; repeat < REPEATS && steps < most; repeat++) {
      // The rate counts disconnected PEs, so each fault must disconnect just one: use plain bypass.
      const trainer = createMaskedTrainer(
        withBypassOnly(task),
        defectModel.draw?.(rate, random) as FaultMap,
      );
      while (
        trainer.state.steps < most &&
        (await defectModel.score({ editor: trainer.trained, data })).accuracy < target
      )
        await trainUntil(trainer, Math.min(most, trainer.state.steps + EVALUATION_INTERVAL));
      steps = Math.max(steps, trainer.state.steps);
      curveSteps += trainer.state.steps;
    }
    curve.push({ rate, steps });
  }
  return { curve, curveSteps };
}

function withBypassOnly(task: Task): Task {
  const grid = { ...routedLayout(task), routes: ['mac' as const, 'bypass' as const] };
  return { ...task, circuit: { ...task.circuit, grid } };
}

/** Interpolates the curve linearly. Returns Infinity beyond its last point. */
export function stepsAt(curve: Curve, rate: number): number {
  const at = curve.findIndex((point) => point.rate >= rate);
  if (at < 0) return Infinity;
  const low = curve[at - 1] ?? { rate: 0, steps: 0 };
  const high = curve[at];
  return Math.ceil(
    low.steps + ((high.steps - low.steps) * (rate - low.rate)) / (high.rate - low.rate),
  );
}

/**
 * The paper's Algorithm 2, but comparing every pair: repeatedly merges the two groups of chips that
 * save the most training steps, until no merge saves any.
 */
export function fuseChips(chips: number, stepsOf: (group: number[]) => number): number[][] {
  let groups = Array.from({ length: chips }, (_, chip) => [chip]);
  for (;;) {
    const pairs = groups.flatMap((one, at) =>
      groups.slice(0, at).map((other) => ({
        both: [other, one],
        saving: stepsOf(one) + stepsOf(other) - stepsOf([...other, ...one]),
      })),
    );
    const best = pairs.sort((x, y) => y.saving - x.saving).at(0);
    if (!best || best.saving <= 0) return groups;
    groups = [...groups.filter((group) => !best.both.includes(group)), best.both.flat()];
  }
}

export const efat: Method = {
  defectModel: faultyPes,
  async repair(task, maps) {
    const union = (group: number[]): FaultMap => ({
      format: 1,
      faults: group.flatMap((chip) => maps[chip].faults),
      suspects: group.flatMap((chip) => maps[chip].suspects),
    });
    const rateOf = (map: FaultMap): number =>
      meanOf([...routesAround(map, routedLayout(task)).off]);
    const found = await resilienceCurve(task, maps.map(rateOf));
    const known = new Map<string, number>();
    const stepsOf = (group: number[]): number => {
      const steps = known.get(group.join()) ?? stepsAt(found.curve, rateOf(union(group)));
      known.set(group.join(), steps);
      // Where the curve has hit the step limit, the true need is unknown, so do not merge.
      return group.length > 1 && steps >= (task.steps ?? STEPS) ? Infinity : steps;
    };
    const repaired: Repaired[] = [];
    for (const group of fuseChips(maps.length, stepsOf)) {
      const { editor } = await trainUntil(createMaskedTrainer(task, union(group)), stepsOf(group));
      for (const chip of group)
        repaired[chip] = {
          editor,
          steps: chip === group[0] ? stepsOf(group) : 0,
          details: { group, ...found },
        };
    }
    return repaired;
  },
};
