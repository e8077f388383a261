// Pruning, and then training with the lost weights held at zero.
import type { FaultMap } from '../../../../formats/fault-map.js';
import { AveragedTrainer } from '../../../../network/training/averaged.js';
import type { Trainer, TrainerOptions } from '../../../../network/training/trainer.js';
import { faultyPes } from '../defects/pes.js';
import { eachChip, type Method, type Repaired, type Task } from '../method.js';
import { lostOn, masksOf, pruned } from '../pruning.js';

export const STEPS = 300;

export function trainingOf({ learningRate = 0.001, seed }: Task): TrainerOptions {
  return { rate: learningRate, batch: 16, seed };
}

export function trainerAround(task: Task, map: FaultMap): Trainer {
  const { editor, seen } = task;
  const lost = lostOn(task, map);
  return new AveragedTrainer(pruned(editor, lost), seen, {
    ...trainingOf(task),
    masks: masksOf(editor, lost),
  });
}

export async function trainedFor(trainer: Trainer, steps = STEPS): Promise<Repaired> {
  while (trainer.state.steps < steps) await trainer.step();
  return { editor: trainer.trained, steps };
}

export const retrain: Method = {
  defectModel: faultyPes,
  repair: eachChip((task, map) => trainedFor(trainerAround(task, map), task.steps)),
};
