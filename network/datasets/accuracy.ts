// Runs a network on all its samples, and measures its accuracy.
import { meanOf, times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Progress } from '../../core/progress.js';
import { counted, quoted } from '../../core/wording.js';
import type { Network, RunSettings, Values } from '../network.js';
import { PackedNetwork } from '../packed/packed-network.js';
import { allocate, type Value } from '../value.js';
import type { LoadedNetwork } from './load.js';
import type { Samples } from './samples.js';

/** Labelled samples with a batch size of 1. */
export interface Dataset {
  samples: Samples;
  labels: ArrayLike<number>;
}

export function subsetOf({ samples, labels }: Dataset, indices: readonly number[]): Dataset {
  return {
    samples: { count: indices.length, batch: 1, feed: (at) => samples.feed(indices[at]) },
    labels: indices.map((at) => labels[at]),
  };
}

export async function hitsOn(
  network: Network,
  data: Dataset,
  settings: RunSettings = {},
): Promise<number[]> {
  const output = await runSamples({ ...data, network }, settings);
  return hitsOf(network, output, data.labels, data.samples.count);
}

export async function accuracyOn(
  network: Network,
  data: Dataset,
  settings?: RunSettings,
): Promise<number> {
  return meanOf(await hitsOn(network, data, settings));
}

/** The model's first output for all samples, stacked along the first axis. */
export async function runSamples(loaded: LoadedNetwork, settings: RunSettings): Promise<Value> {
  const [first] = await gatherOutputs(loaded, 1, settings);
  return first;
}

/** The model's first `wanted` outputs for all samples, each stacked along the first axis. */
export async function gatherOutputs(
  loaded: LoadedNetwork,
  wanted: number,
  given: RunSettings,
  onProgress?: Progress,
): Promise<Value[]> {
  const { network, samples } = loaded;
  const settings = { ...given, recycle: samples.count > samples.batch };
  if (settings.multiply ?? settings.after)
    return stackOutputs(loaded, wanted, (feed) => network.run(feed, settings), onProgress);
  const packed = new PackedNetwork(network, settings);
  return stackOutputs(loaded, wanted, (feed) => packed.run(feed), onProgress).finally(() =>
    packed.close(),
  );
}

async function stackOutputs(
  { network, samples }: LoadedNetwork,
  wanted: number,
  run: (feed: Values) => Values | Promise<Values>,
  onProgress: Progress | undefined,
): Promise<Value[]> {
  const { count, batch } = samples;
  const gathered: Value[] = [];
  const shapes: string[] = [];
  for (let first = 0; first < count; first += batch) {
    const values = await run(samples.feed(first));
    const outputs = times(wanted, (index) => network.outputOf(values, index));
    if (count === batch) return outputs;
    outputs.forEach((output, index) => {
      const name = network.graph.outputs[index];
      if (output.shape.join() !== (shapes[index] ??= output.shape.join()))
        throw new InputError(
          `The shape of the output ${quoted(name)} differs between samples. Give one sample at a time.`,
        );
      const { data } = (gathered[index] ??= allocateStack(name, output, samples));
      const at = (first / batch) * output.data.length;
      data.set(output.data.subarray(0, data.length - at), at);
    });
    onProgress?.(first + batch, count);
  }
  return gathered;
}

/** Allocates the stacked output. An output without a batch axis is given one. */
function allocateStack(
  name: string,
  { shape, data, type }: Value,
  { count, batch }: Samples,
): Value {
  if (data.length % batch !== 0)
    throw new InputError(
      `The output ${quoted(name)} does not divide among a batch of ${batch}. Give exactly that many samples.`,
    );
  const [length = 1, ...rest] = shape;
  const own = length === batch ? rest : batch === 1 ? shape : [data.length / batch];
  return allocate([count, ...own], type);
}

/** For each sample, 1 if the top-1 class equals its label, and otherwise 0. */
export function hitsOf(
  network: Network,
  { data }: Value,
  labels: ArrayLike<number>,
  count: number,
): number[] {
  const classes = data.length / count;
  if (!Number.isInteger(classes))
    throw new InputError(
      'The output does not divide among the samples, so it has no accuracy. Leave out the labels.',
    );
  return times(count, (sample) => {
    if (classes > 1 && labels[sample] >= classes) {
      throw new InputError(
        `Sample ${sample} has the label ${labels[sample]}, but the model gives ${counted(classes, 'score')}. Number the classes from 0.`,
      );
    }
    return Number(
      network.classesOf(data.subarray(sample * classes, (sample + 1) * classes))[0] ===
        labels[sample],
    );
  });
}
