// Loads a model and its samples from a user's files, and calibrates the network.
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { counted } from '../../core/wording.js';
import type { ReadOptions } from '../graph.js';
import { narrowWeights } from '../large-weights.js';
import { Network } from '../network.js';
import { PackedNetwork } from '../packed/packed-network.js';
import { readModel } from '../read-model.js';
import type { Normalisation } from './sample-shape.js';
import { readLabels, readSamples, type Samples, type Source } from './samples.js';

export const CALIBRATION_SAMPLES = 128;

export interface NetworkOptions extends Normalisation, Warnings {
  /** An ONNX or TFLite file. */
  model: string;
  /** A file, a folder or a tensor; or one for each input of the model. */
  inputs: Source | Source[];
  labels?: Source;
  /** Use only the first samples. */
  limit?: number;
  /** The samples that set a float model's quantisation scales (default: the inputs, ignoring `limit`). */
  calibration?: Source | Source[];
  /** How many of the calibration samples to use (default 128). */
  calibrationSamples?: number;
  /** Zero the smallest weights to meet a sparse array's pattern. */
  prune?: boolean;
  /** Is told, in words, how far the set-up of the network has got. */
  onSetUp?: (stage: string) => void;
}

export const NETWORK_OPTIONS = [
  'model',
  'inputs',
  'labels',
  'limit',
  'calibration',
  'calibrationSamples',
  'scale',
  'mean',
  'deviation',
] as const;

export interface LoadedNetwork {
  network: Network;
  samples: Samples;
  labels: ArrayLike<number> | undefined;
}

export function loadNetwork(options: NetworkOptions & ReadOptions): LoadedNetwork {
  const { limit = Infinity, calibrationSamples = CALIBRATION_SAMPLES } = options;
  if (!(Math.min(limit, calibrationSamples) >= 1))
    throw new InputError('--limit and --calibration-samples count samples. Give at least 1.');
  const network = new Network(narrowWeights(readModel(options.model, options)), options);
  const samples = readSamples(network.graph, [options.inputs].flat(), options);
  if (samples.fromFolders && options.labels !== undefined)
    throw new InputError('The class folders give the labels. Leave out --labels.');
  const labels =
    options.labels === undefined ? samples.labels : readLabels(options.labels, options, samples);
  const count = Math.min(samples.count, Math.floor(limit));
  if (labels && labels.length !== samples.count && labels.length !== count) {
    throw new InputError(
      `There are ${counted(samples.count, 'sample')} and ${counted(labels.length, 'label')}. Give a label for each.`,
    );
  }
  const typical = options.calibration
    ? readSamples(network.graph, [options.calibration].flat(), options)
    : samples;
  calibrate(network, typical, calibrationSamples, options.onSetUp);
  return { network, samples: { ...samples, count }, labels };
}

export function calibrate(
  network: Network,
  samples: Samples,
  limit = CALIBRATION_SAMPLES,
  onSetUp?: NetworkOptions['onSetUp'],
): Network {
  if (![...network.layers.values()].some((layer) => layer.needsCalibration)) return network;
  const packed = new PackedNetwork(network, { calibrate: true, recycle: true });
  const count = Math.min(samples.count, limit);
  for (let first = 0; first < count; first += samples.batch) {
    onSetUp?.(`calibrating on sample ${first + 1} of ${count}`);
    packed.run(samples.feed(first));
  }
  packed.close();
  return network;
}

export type Labelled = LoadedNetwork & { labels: ArrayLike<number> };

export function loadLabelled(options: NetworkOptions & ReadOptions, flag = '--labels'): Labelled {
  const { labels, ...loaded } = loadNetwork(options);
  if (labels) return { ...loaded, labels };
  throw new InputError(`${flag} is missing. Give the class of each sample.`);
}
