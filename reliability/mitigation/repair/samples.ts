// The samples that a method may see, and those that judge it.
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
  /** What the methods learn from. By default a part of the inputs. */
  trainInputs?: Source | Source[];
  trainLabels?: Source;
  seed?: number;
}

/** With no training set: what the limit leaves over if that is the greater part, and else a random half. */
export async function splitSamples(
  loaded: Labelled,
  options: SampleOptions,
): Promise<Record<'seen' | 'unseen', Dataset>> {
  const { trainInputs: inputs, trainLabels: labels, seed = 1 } = options;
  const { count } = loaded.samples;
  const total = loaded.labels.length;
  if (inputs !== undefined) {
    const training = { ...options, inputs, labels, limit: undefined };
    return { seen: await loadLabelled(training, '--train-labels'), unseen: loaded };
  }
  if (labels !== undefined)
    throw new InputError('--train-labels are those of --train-inputs. Give both, or neither.');
  if (total >= 2 * count) {
    const rest = times(total - count, (at) => count + at);
    return { seen: subsetOf(loaded, rest), unseen: loaded };
  }
  if (count < 2) throw new InputError('One sample cannot both teach and judge. Give more.');
  const order = new Random(seed).shuffled(times(count, (at) => at));
  const seen = order.slice(0, count >> 1);
  const unseen = order.slice(count >> 1);
  return { seen: subsetOf(loaded, seen), unseen: subsetOf(loaded, unseen) };
}

export function firstOf(data: Dataset, count: number): Dataset {
  return { ...data, samples: { ...data.samples, count: Math.min(count, data.samples.count) } };
}

export function searchSet({ seen, searchSamples }: Task, fallback = SEARCH_SAMPLES): Dataset {
  return firstOf(seen, searchSamples ?? fallback);
}

export function calibrated({ calibration }: Task, editor: GraphEditor): Promise<Network> {
  return calibrate(editor.network(), calibration.samples, calibration.count);
}
