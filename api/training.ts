// Training under hardware faults, and the guards that protect a training loop from them.
import { buildCircuit, type Spec } from '../designs/spec.js';
import {
  type PartOptions,
  type Training,
  type TrainOptions,
  trainUnderFaults,
} from '../reliability/mitigation/guards/campaign.js';
import type { TrainingFault } from '../reliability/mitigation/guards/fault-parts.js';

export {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
} from '../reliability/mitigation/guards/guards.js';
export { COUNTS, type Runs, tally } from '../reliability/mitigation/guards/tally.js';

/** Trains a small network through a float array under faults, with and without the guards. */
export function train(spec: Spec, options: TrainOptions & { part?: undefined }): Promise<Training>;
export function train(spec: Spec, options: PartOptions): Promise<Training<TrainingFault>>;
export async function train(spec: Spec, options: PartOptions): Promise<Training<TrainingFault>> {
  return trainUnderFaults(buildCircuit(spec), options);
}
