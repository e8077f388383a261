// Fault-aware retraining: prunes the weights on disconnected PEs, and trains with them held at
// zero.
import type { FaultMap } from '../../../../formats/fault-map.js';
import { AveragedTrainer } from '../../../../network/training/averaged.js';
import type { Trainer, TrainerOptions } from '../../../../network/training/trainer.js';
import { faultyPes } from '../defects/pes.js';
import { eachChip, type Method, type Repaired, type Task } from '../method.js';
import { buildMasks, lostOn, pruneLost } from '../pruning.js';

export const STEPS = 300;

export function trainerOptions({ learningRate = 0.001, seed }: Task): TrainerOptions {
  return { rate: learningRate, batch: 16, seed };
}

export function createMaskedTrainer(task: Task, map: FaultMap): Trainer {
  const { editor, trainingSet } = task;
  const lost = lostOn(task, map);
  return new AveragedTrainer(pruneLost(editor, lost), trainingSet, {
    ...trainerOptions(task),
    masks: buildMasks(editor, lost),
  });
}

export async function trainUntil(trainer: Trainer, steps = STEPS): Promise<Repaired> {
  while (trainer.state.steps < steps) await trainer.step();
  return { editor: trainer.trained, steps };
}

export const retrain: Method = {
  defectModel: faultyPes,
  repair: eachChip((task, map) => trainUntil(createMaskedTrainer(task, map), task.steps)),
};
