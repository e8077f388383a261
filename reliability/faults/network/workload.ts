// Loads the workload of a campaign on a network. Cycles are numbered on through a sample's GEMMs, and on
// through all samples of the inputs, chosen or not. So a fault has the same name whichever samples were
// chosen.
import { countBelow, meanOf, times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Range } from '../../../core/int-type.js';
import type { Numbers } from '../../../golden/product.js';
import { loadNetwork, type NetworkOptions } from '../../../network/datasets/load.js';
import { narrowed } from '../../../network/layers/quantisation.js';
import { Network, type Values } from '../../../network/network.js';
import { PackedNetwork } from '../../../network/packed/packed-network.js';
import { readModel } from '../../../network/read-model.js';
import { isFloat, type Value } from '../../../network/value.js';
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

/** A sample's inputs, in narrow arrays. */
type StoredFeed = Map<string, Omit<Value, 'data'> & { data: Numbers }>;

/** This is plain data, so that it can be sent to a worker. */
export interface NetworkWorkload {
  model: string;
  sha256: string;
  calibration: Range[];
  prune: boolean | undefined;
  /** The chosen samples, as indices among the `available` ones. `feeds` and `labels` are in the same order. */
  samples: number[];
  available: number;
  feeds: StoredFeed[];
  /** A model with a fixed batch takes this many members in each sample. `members` counts those of all chosen samples, and each has a label. */
  batch: number;
  members: number;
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
  const { network, samples, labels: known } = loadNetwork(options);
  const { batch, count } = samples;
  if (batch > 1)
    options.onWarning?.(
      `${options.model} takes ${batch} samples at once. The campaign counts each batch as one sample, whose class changes if that of any of its members does.`,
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
  const available = Math.ceil(count / batch);
  const chosen = choose({ available, span, cost });
  const members = chosen.flatMap((sample) =>
    times(Math.min(batch, count - sample * batch), (at) => sample * batch + at),
  );
  const workload: NetworkWorkload = {
    model: graph.file,
    sha256: graph.sha256,
    calibration,
    prune: options.prune,
    samples: chosen,
    available,
    feeds: chosen.map((sample) => storeFeed(samples.feed(sample * batch))),
    batch,
    members: members.length,
    labels: known && members.map((sample) => known[sample]),
    accuracy: undefined,
    outputs: graph.outputs,
    layers,
    utilisation,
    buffers,
    gemms,
    starts,
    span,
  };
  const packed = pack(circuit, network, workload);
  if (workload.labels) workload.accuracy = measureAccuracy(packed, workload, options.onSetUp);
  loaded.set(workload, packed);
  return workload;
}

function pack(circuit: Circuit, network: Network, { prune }: NetworkWorkload): PackedNetwork {
  return new PackedNetwork(network, { precision: { ...matrixUnitOf(circuit), prune } });
}

function measureAccuracy(
  packed: PackedNetwork,
  workload: NetworkWorkload,
  onSetUp: NetworkOptions['onSetUp'],
): number {
  const { network } = packed;
  const best = workload.feeds.flatMap((_, slot) => {
    onSetUp?.(`running sample ${slot + 1} of ${workload.feeds.length} without faults`);
    const { data } = network.outputOf(packed.run(feedOf(workload, slot)));
    return classesIn(network, workload, slot, data).map(([first]) => first);
  });
  return meanOf(best.map((found, at) => Number(found === workload.labels?.[at])));
}

/** The network that loading a workload left behind. A large one is slow to read, and two would fill the memory. */
const loaded = new WeakMap<NetworkWorkload, PackedNetwork>();

/** The first engine in the thread that loaded the workload gets its network. Any other reads the model again. */
export function takeNetwork(circuit: Circuit, workload: NetworkWorkload): PackedNetwork {
  const ready = loaded.get(workload);
  loaded.delete(workload);
  if (ready) return ready;
  const network = new Network(readModel(workload.model));
  network.calibration = workload.calibration;
  return pack(circuit, network, workload);
}

/** Lets this thread free the workload's network, when workers will read their own. */
export function dropNetwork(workload: NetworkWorkload): void {
  loaded.delete(workload);
}

function storeFeed(feed: Values): StoredFeed {
  return new Map(
    [...feed].map(([name, value]) => [
      name,
      { ...value, data: narrowed(value.data, !isFloat(value.type)) },
    ]),
  );
}

/** The inputs of the chosen sample number `slot`. */
export function feedOf({ feeds }: NetworkWorkload, slot: number): Values {
  return new Map(
    [...feeds[slot]].map(([name, value]) => [
      name,
      { ...value, data: new Float64Array(value.data) },
    ]),
  );
}

/** The best classes of each member of a batch, from the first output. The last batch may have fewer members. */
export function classesIn(
  network: Network,
  { batch, members }: NetworkWorkload,
  slot: number,
  scores: Float64Array,
): number[][] {
  const each = Math.ceil(scores.length / batch);
  return times(Math.min(batch, members - slot * batch), (at) =>
    network.classesOf(scores.subarray(at * each, (at + 1) * each)),
  );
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
