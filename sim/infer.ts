// A network's samples through a design.
import { InputError } from '../core/errors.js';
import type { Progress } from '../core/progress.js';
import { readFaultMap } from '../workloads/fault-map.js';
import { counted } from '../core/wording.js';
import {
  type LoadedNetwork,
  loadNetwork,
  type NetworkOptions,
} from '../workloads/network-files.js';
import type { Layer } from '../workloads/network/layer.js';
import type { Multiply, Network, RunSettings } from '../workloads/network/network.js';
import { allocate, type Value } from '../workloads/network/value.js';
import { Testbench } from './bus/testbench.js';
import type { Circuit } from './design.js';
import type { Device } from './device.js';
import { estimateLayers, layerShapes, matrixUnitOf } from './estimate.js';
import { Execution } from './execute.js';
import { layerModes, type ModeOptions } from './layer-modes.js';
import { arrayOperands, sumsFrom } from './on-array.js';
import {
  chooseDevice,
  type DefectOptions,
  type DeviceName,
  type DeviceOptions,
  openCircuit,
} from './open.js';
import { planFor } from './run.js';
import type { RecoveryOptions } from './workload.js';

export interface InferOptions
  extends RecoveryOptions, DefectOptions, NetworkOptions, DeviceOptions, ModeOptions {
  /** Step the golden model through every cycle. By default it multiplies at once, to the same bits. */
  cycleModel?: boolean;
  /** Run the model as it is, on the host alone. */
  float?: boolean;
  /** False leaves out the run that gives `floatAccuracy`. */
  baseline?: boolean;
  retries?: number;
  onProgress?: Progress;
}

export interface Inference {
  /** The model's first output, sample after sample. */
  output: Value;
  samples: number;
  /** From 0 to 1; null without labels. `floatAccuracy` is that before quantising and pruning. */
  accuracy: number | null;
  floatAccuracy: number | null;
  on: DeviceName | 'host';
  /** Of each layer, on a design that has modes. */
  modes?: string[];
  /** Of the array, for all samples. */
  cycles: number;
  /** Weights that pruning set to zero. */
  pruned: number;
  alarms: number;
  /** Those that came with `check_corrected`. */
  correctedAlarms: number;
  /** False if a result that was used came with an alarm. */
  trusted: boolean;
  /** Of the quantised run alone. */
  samplesPerSecond: number;
}

export async function inferCircuit(circuit: Circuit, options: InferOptions): Promise<Inference> {
  const unit = matrixUnitOf(circuit);
  const on = chooseDevice(options, 'golden');
  const stepped =
    on !== 'golden' ||
    options.cycleModel ||
    (options.stuck ?? options.faultMap ?? options.allocation);
  const faultMap =
    typeof options.faultMap === 'string' ? readFaultMap(options.faultMap) : options.faultMap;
  if (options.float && (stepped || options.prune || (options.mode ?? options.mapping)))
    throw new InputError(
      '--float runs the model as it is, on no device. Leave out it or the other flag.',
    );
  const loaded = await loadNetwork(options);
  const { network, samples, labels } = loaded;
  const layers = [...network.layers.values()];
  const modes = layerModes(
    circuit,
    { count: layers.length, sha256: network.graph.sha256 },
    options,
  );
  const changed = options.prune || layers.some((layer) => layer.needsCalibration);
  const before =
    labels && changed && !options.float && options.baseline !== false
      ? await outputs(loaded, {})
      : undefined;
  const device = stepped ? await openCircuit(circuit, { ...options, on }) : undefined;
  const counts = { cycles: 0, alarms: 0, correctedAlarms: 0, trusted: true };
  const modeOf = (layer: Layer): string | undefined => modes[layers.indexOf(layer)];
  try {
    const precision = options.float ? undefined : { ...unit, prune: options.prune };
    const start = performance.now();
    const output = await outputs(
      loaded,
      {
        precision,
        multiply: device && onDevice(device, circuit, counts, { ...options, faultMap, modeOf }),
      },
      options.onProgress,
    );
    const samplesPerSecond = (1000 * samples.count) / (performance.now() - start);
    const pruned = layers.reduce((sum, layer) => sum + layer.pruned, 0);
    if (!device && precision) {
      counts.cycles =
        Math.ceil(samples.count / samples.batch) *
        estimateLayers(unit, await layerShapes(network, samples.feed(0)), modes).cycles;
    }
    const [accuracy, floatAccuracy] = [output, before].map((each) =>
      each && labels ? accuracyOf(network, each, labels, samples.count) : null,
    );
    return {
      output,
      samples: samples.count,
      accuracy,
      floatAccuracy,
      on: precision ? on : 'host',
      ...(precision && modes.length > 0 && { modes: modes as string[] }),
      pruned,
      ...counts,
      samplesPerSecond,
    };
  } finally {
    await device?.close();
  }
}

/** Each GEMM starts with a reset. */
function onDevice(
  device: Device,
  circuit: Circuit,
  counts: Pick<Inference, 'cycles' | 'alarms' | 'correctedAlarms' | 'trusted'>,
  {
    retries = circuit.workload?.retries,
    modeOf,
    faultMap,
    allocation,
  }: RecoveryOptions & { retries?: number; modeOf: (layer: Layer) => string | undefined },
): Multiply {
  return async (product, layer) => {
    const plan = planFor(circuit, arrayOperands(product), {
      mode: modeOf(layer),
      faultMap,
      allocation,
    });
    const testbench = new Testbench(device);
    const execution = new Execution(testbench, plan, { retries });
    await testbench.reset();
    await testbench.until(() => execution.done, Infinity);
    counts.cycles += testbench.cycle - 1;
    counts.alarms += execution.verdicts.alarms;
    counts.correctedAlarms += execution.verdicts.correctedAlarms;
    counts.trusted &&= execution.trusted;
    return sumsFrom(product, execution.output);
  };
}

async function outputs(
  { network, samples }: LoadedNetwork,
  settings: RunSettings,
  onProgress?: Progress,
): Promise<Value> {
  const { count, batch } = samples;
  let all: Value | undefined;
  for (let first = 0; first < count; first += batch) {
    const output = network.outputOf(
      await network.run(samples.feed(first), { ...settings, recycle: count > batch }),
    );
    if (count === batch) return output;
    const [length = 1, ...rest] = output.shape;
    // An output with no axis for the samples gets one.
    const own = length === batch ? rest : batch === 1 ? output.shape : [output.data.length / batch];
    if (output.data.length % batch !== 0)
      throw new InputError(
        `The output does not divide among a batch of ${batch}. Give just that many samples.`,
      );
    all ??= allocate([count, ...own], output.type);
    const at = (first / batch) * output.data.length;
    all.data.set(output.data.subarray(0, all.data.length - at), at);
    onProgress?.(first + batch, count);
  }
  return all as Value;
}

function accuracyOf(
  network: Network,
  { data }: Value,
  labels: ArrayLike<number>,
  count: number,
): number {
  const classes = data.length / count;
  if (!Number.isInteger(classes))
    throw new InputError(
      'The output does not divide among the samples, so it has no accuracy. Leave out the labels.',
    );
  let right = 0;
  for (let sample = 0; sample < count; sample++) {
    if (classes > 1 && labels[sample] >= classes) {
      throw new InputError(
        `Sample ${sample} has the label ${labels[sample]}, but the model gives ${counted(classes, 'score')}. Number the classes from 0.`,
      );
    }
    right += Number(
      network.classesOf(data.subarray(sample * classes, (sample + 1) * classes))[0] ===
        labels[sample],
    );
  }
  return right / count;
}
