// Loads the workload of a campaign on a network. Cycles are numbered on through a sample's GEMMs, and on
// through all samples of the inputs, chosen or not. So a fault has the same name whichever samples were
// chosen.
import { countBelow, sumOf, times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Range } from '../../../core/int-type.js';
import { loadNetwork, type NetworkOptions } from '../../../network/datasets/load.js';
import { narrowWeights } from '../../../network/large-weights.js';
import { Network } from '../../../network/network.js';
import { PackedNetwork } from '../../../network/packed/packed-network.js';
import { readModel } from '../../../network/read-model.js';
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
import { measureAccuracy, type StoredSamples, storeSamples } from './stored-samples.js';

/** The work on a sample besides its multiplications, and on each of its input values, as so many multiplications. */
const SAMPLE_OVERHEAD = 3e6;
const INPUT_OVERHEAD = 1000;

/** This is plain data, so that it can be sent to a worker. */
export interface NetworkWorkload extends StoredSamples {
  model: string;
  sha256: string;
  calibration: Range[];
  prune: boolean | undefined;
  /** The chosen samples, as indices among the `available` ones. They are stored in the same order. */
  samples: number[];
  available: number;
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
  const given = loadNetwork(options);
  const { network, samples } = given;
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
  const inputs = sumOf([...samples.feed(0).values()].map(({ data }) => data.length));
  const cost =
    sumOf(layers.map(({ m, k, n }) => m * k * n)) + INPUT_OVERHEAD * inputs + SAMPLE_OVERHEAD;
  const available = Math.ceil(count / batch);
  const chosen = choose({ available, span, cost });
  const workload: NetworkWorkload = {
    model: graph.file,
    sha256: graph.sha256,
    calibration,
    prune: options.prune,
    samples: chosen,
    available,
    ...storeSamples(given, chosen),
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
  workload.accuracy = measureAccuracy(packed, workload, options.onSetUp);
  loaded.set(workload, packed);
  return workload;
}

function pack(circuit: Circuit, network: Network, { prune }: NetworkWorkload): PackedNetwork {
  return new PackedNetwork(network, { precision: { ...matrixUnitOf(circuit), prune } });
}

/** The network that loading a workload left behind. A large one is slow to read, and two would fill the memory. */
const loaded = new WeakMap<NetworkWorkload, PackedNetwork>();

/** The first engine in the thread that loaded the workload gets its network. Any other reads the model again. */
export function takeNetwork(circuit: Circuit, workload: NetworkWorkload): PackedNetwork {
  const ready = loaded.get(workload);
  loaded.delete(workload);
  if (ready) return ready;
  const network = new Network(narrowWeights(readModel(workload.model)));
  network.calibration = workload.calibration;
  return pack(circuit, network, workload);
}

/** Lets this thread free the workload's network, when workers will read their own. */
export function dropNetwork(workload: NetworkWorkload): void {
  loaded.delete(workload);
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
