// Loads the workload of a campaign on a network. Cycles are numbered on through a sample's GEMMs, and on
// through all samples of the inputs, chosen or not. So a fault has the same name whichever samples were
// chosen.
import { countBelow, times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Range } from '../../../core/int-type.js';
import { loadNetwork, type NetworkOptions } from '../../../network/datasets/load.js';
import type { Values } from '../../../network/network.js';
import type { Circuit } from '../../../sim/circuit.js';
import {
  estimateCircuit,
  type LayerEstimate,
  layerShapes,
  matrixUnitOf,
} from '../../../sim/runtime/estimate.js';
import type { ModeOptions } from '../../../sim/runtime/layer-modes.js';
import { type BufferOptions, type Buffers, buffersOf, stepsOf } from './buffers.js';
import type { SampleChoice } from './sample-choice.js';

/** The cycle model's fixed cost in each cycle, as an equivalent number of PEs. */
const MODEL_OVERHEAD = 64;

/** This is plain data, so that it can be sent to a worker. */
export interface NetworkWorkload {
  model: string;
  sha256: string;
  calibration: Range[];
  prune: boolean | undefined;
  /** The chosen samples, as indices among the `available` ones. `feeds` and `labels` are in the same order. */
  samples: number[];
  available: number;
  feeds: Values[];
  labels: number[] | undefined;
  accuracy: number | undefined;
  /** The names of the model's outputs. */
  outputs: string[];
  layers: LayerEstimate[];
  utilisation: number;
  /**
   * Present only for faults in the operand buffers. Time is then counted in steps of the arrays, and not
   * in cycles.
   */
  buffers: Buffers | undefined;
  /** The GEMMs of one inference. `starts` has the number of cycles before each. */
  gemms: { layer: number; product: number }[];
  starts: number[];
  /** Cycles of one inference. */
  span: number;
}

export async function loadNetworkWorkload(
  circuit: Circuit,
  options: NetworkOptions & BufferOptions & ModeOptions & { part?: string },
  choose: SampleChoice,
): Promise<NetworkWorkload> {
  const unit = matrixUnitOf(circuit);
  const { network, samples, labels: known } = await loadNetwork(options);
  if (samples.batch > 1)
    throw new InputError(
      `${options.model} takes ${samples.batch} samples at once. Export it with a batch of 1, or an open one.`,
    );
  if (network.layers.size === 0)
    throw new InputError(
      `${options.model} has no GEMM or convolution, so nothing runs on the array. Give another model.`,
    );
  const { graph, calibration } = network;
  const shapes = await layerShapes(network, samples.feed(0));
  const { layers, utilisation } = estimateCircuit(
    circuit,
    { shapes, sha256: graph.sha256 },
    options,
  );
  const buffers = buffersOf(unit, options);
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
  const cost = span * (unit.multipliers + MODEL_OVERHEAD);
  const chosen = choose({ available: samples.count, span, cost });
  const feeds = chosen.map((sample) => samples.feed(sample));
  const labels = known && chosen.map((sample) => known[sample]);
  let right = 0;
  for (const [at, feed] of feeds.entries()) {
    const { data } = network.outputOf(
      await network.run(feed, { precision: { ...unit, prune: options.prune } }),
    );
    right += Number(network.classesOf(data)[0] === labels?.[at]);
  }
  return {
    model: graph.file,
    sha256: graph.sha256,
    calibration,
    prune: options.prune,
    samples: chosen,
    available: samples.count,
    feeds,
    labels,
    accuracy: labels && right / feeds.length,
    outputs: graph.outputs,
    layers,
    utilisation,
    buffers,
    gemms,
    starts,
    span,
  };
}

/** Finds the sample and the GEMM in which a cycle of the campaign lies. Each GEMM counts its own cycles from 1. */
export function locate(
  { starts, span }: NetworkWorkload,
  cycle: number,
): Record<'sample' | 'gemm' | 'cycle', number> {
  const within = (cycle - 1) % span;
  const gemm = countBelow(starts, within + 1) - 1;
  return { sample: Math.floor((cycle - 1) / span), gemm, cycle: within - starts[gemm] + 1 };
}
