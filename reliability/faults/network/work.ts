// What a campaign on a network runs. Its cycles count on through the GEMMs of a sample, and through the samples.
import { countBelow, times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Range } from '../../../core/int-type.js';
import { counted, quoted } from '../../../core/wording.js';
import type { Circuit } from '../../../sim/design.js';
import {
  estimateCircuit,
  type LayerEstimate,
  layerShapes,
  matrixUnitOf,
} from '../../../sim/estimate.js';
import type { ModeOptions } from '../../../sim/layer-modes.js';
import { longestRun } from '../../../sim/scenario.js';
import { loadNetwork, type NetworkOptions } from '../../../workloads/network-files.js';
import type { Values } from '../../../workloads/network/network.js';
import { type BufferOptions, type Buffers, buffersOf, stepsOf } from './buffers.js';

export const DEFAULT_SAMPLES = 8;

/** Plain data, so that it can go to a worker. */
export interface NetworkWork {
  model: string;
  sha256: string;
  calibration: Range[];
  prune: boolean | undefined;
  feeds: Values[];
  labels: number[] | undefined;
  accuracy: number | undefined;
  layers: LayerEstimate[];
  /** Only for faults in the operand buffers, whose time is counted in steps of the arrays. */
  buffers: Buffers | undefined;
  /** Each GEMM of a sample, and the time before it. */
  gemms: { layer: number; product: number }[];
  starts: number[];
  /** The time of a sample. */
  span: number;
}

export async function networkWork(
  circuit: Circuit,
  options: NetworkOptions & BufferOptions & ModeOptions & { part?: string },
): Promise<NetworkWork> {
  const unit = matrixUnitOf(circuit);
  const {
    network,
    samples,
    labels: known,
  } = await loadNetwork({
    ...options,
    limit: options.limit ?? DEFAULT_SAMPLES,
  });
  if (samples.batch > 1)
    throw new InputError(
      `${options.model} takes ${samples.batch} samples at once. Export it with a batch of 1, or an open one.`,
    );
  if (network.layers.size === 0)
    throw new InputError(
      `${options.model} has no GEMM or convolution, so nothing runs on the array. Give another model.`,
    );
  const feeds = times(samples.count, (sample) => samples.feed(sample));
  const labels = known && times(feeds.length, (sample) => known[sample]);
  let right = 0;
  for (const [sample, feed] of feeds.entries()) {
    const { data } = network.outputOf(
      await network.run(feed, { precision: { ...unit, prune: options.prune } }),
    );
    right += Number(network.classesOf(data)[0] === labels?.[sample]);
  }
  const { graph, calibration } = network;
  const shapes = await layerShapes(network, feeds[0]);
  const { layers } = estimateCircuit(circuit, { shapes, sha256: graph.sha256 }, options);
  const buffers = buffersOf(unit, options);
  const longest = longestRun(circuit);
  const tooLong = buffers
    ? undefined
    : layers.find(({ cycles, groups }) => cycles / groups > longest);
  if (tooLong) {
    throw new InputError(
      `The layer ${quoted(tooLong.name)} takes ${counted(tooLong.cycles, 'cycle')}, and a campaign on this design can hold ${counted(longest, 'cycle')} of one GEMM. ` +
        'Give the array more rows and columns.',
    );
  }
  const gemms = layers.flatMap(({ groups }, layer) =>
    times(groups, (product) => ({ layer, product })),
  );
  let span = 0;
  const starts = gemms.map(({ layer }) => {
    const { m, k, n, groups, cycles } = layers[layer];
    const start = span;
    span += buffers ? stepsOf(buffers, [m, k, n / groups]) : cycles / groups;
    return start;
  });
  return {
    model: graph.file,
    sha256: graph.sha256,
    calibration,
    prune: options.prune,
    feeds,
    labels,
    accuracy: labels && right / feeds.length,
    layers,
    buffers,
    gemms,
    starts,
    span,
  };
}

/** Where a cycle of the campaign lies. The first of each GEMM is its cycle 1. */
export function locate(
  { starts, span }: NetworkWork,
  cycle: number,
): Record<'sample' | 'gemm' | 'cycle', number> {
  const within = (cycle - 1) % span;
  const gemm = countBelow(starts, within + 1) - 1;
  return { sample: Math.floor((cycle - 1) / span), gemm, cycle: within - starts[gemm] + 1 };
}
