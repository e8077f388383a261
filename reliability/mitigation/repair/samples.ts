// Splits the samples into a training set for the repair methods, and a held-out set to evaluate
// them.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { Random } from '../../../core/random.js';
import { type Dataset, subsetOf } from '../../../network/datasets/accuracy.js';
import {
  calibrate,
  type Labelled,
  loadLabelled,
  type NetworkOptions,
} from '../../../network/datasets/load.js';
import type { Source } from '../../../network/datasets/samples.js';
import type { GraphEditor } from '../../../network/graph-editor.js';
import type { Network } from '../../../network/network.js';
import type { Task } from './method.js';

const SEARCH_SAMPLES = 500;

export interface SampleOptions extends NetworkOptions {
  /** The training samples for the methods (default: a part of `inputs`). */
  trainInputs?: Source | Source[];
  trainLabels?: Source;
  seed?: number;
}

/**
 * Without `trainInputs`, trains on the samples beyond `limit` if they are at least half of all, and
 * otherwise on a random half.
 */
export function splitSamples(
  loaded: Labelled,
  options: SampleOptions,
): Record<'training' | 'heldOut', Dataset> {
  const { trainInputs: inputs, trainLabels: labels, seed = 1 } = options;
  const { count } = loaded.samples;
  const total = loaded.labels.length;
  if (inputs !== undefined) {
    const training = { ...options, inputs, labels, limit: undefined };
    return { training: loadLabelled(training, '--train-labels'), heldOut: loaded };
  }
  if (labels !== undefined)
    throw new InputError('--train-labels needs --train-inputs. Give both, or neither.');
  if (total >= 2 * count) {
    const rest = times(total - count, (at) => count + at);
    return { training: subsetOf(loaded, rest), heldOut: loaded };
  }
  if (count < 2)
    throw new InputError(
      'One sample cannot be split into a training set and a test set. Give at least two.',
    );
  const order = new Random(seed).shuffled(times(count, (at) => at));
  const half = count >> 1;
  return {
    training: subsetOf(loaded, order.slice(0, half)),
    heldOut: subsetOf(loaded, order.slice(half)),
  };
}

export function firstOf(data: Dataset, count: number): Dataset {
  return { ...data, samples: { ...data.samples, count: Math.min(count, data.samples.count) } };
}

export function searchSet(
  { trainingSet, searchSamples }: Task,
  fallback = SEARCH_SAMPLES,
): Dataset {
  return firstOf(trainingSet, searchSamples ?? fallback);
}

export function calibrated({ calibration }: Task, editor: GraphEditor): Network {
  return calibrate(editor.network(), calibration.samples, calibration.count);
}
