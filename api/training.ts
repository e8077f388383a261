// Training under hardware faults, and the guards that protect a training loop from them.
import { buildCircuit, type Spec } from '../designs/spec.js';
import {
  type Training,
  type TrainOptions,
  trainUnderFaults,
} from '../reliability/mitigation/guards/campaign.js';

export {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
} from '../reliability/mitigation/guards/guards.js';

/** Trains a small network through a float array under faults, with and without the guards. */
export async function train(spec: Spec, options: TrainOptions): Promise<Training> {
  return trainUnderFaults(buildCircuit(spec), options);
}
