// Runs a network on its samples, with each layer's GEMMs on a design.
import { compileProgram } from '../../compiler/compile.js';
import { arrayOperands, sumsFrom } from '../../compiler/on-array.js';
import type { Program } from '../../compiler/program.js';
import type { RecoveryOptions, TargetOptions } from '../../compiler/targets/options.js';
import { meanOf } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Progress } from '../../core/progress.js';
import { readFaultMap } from '../../formats/fault-map.js';
import type { StuckLink } from '../../golden/float-gemm.js';
import { gatherOutputs, hitsOf, runSamples } from '../../network/datasets/accuracy.js';
import {
  type LoadedNetwork,
  loadNetwork,
  type NetworkOptions,
} from '../../network/datasets/load.js';
import type { Layer } from '../../network/layers/layer.js';
import type { Multiply } from '../../network/network.js';
import type { Value } from '../../network/value.js';
import { Testbench } from '../bus/testbench.js';
import type { Circuit } from '../circuit.js';
import type { Device } from '../device.js';
import {
  chooseDevice,
  type DefectOptions,
  type DeviceName,
  type DeviceOptions,
  openCircuit,
  stuckLinks,
} from '../open.js';
import { estimateLayers, layerShapes, matrixUnitOf } from './estimate.js';
import { Execution, hostOutcome, type Outcome } from './execute.js';
import { layerModes, type ModeOptions } from './layer-modes.js';

export interface InferOptions
  extends
    RecoveryOptions,
    DefectOptions,
    NetworkOptions,
    DeviceOptions,
    ModeOptions,
    Pick<TargetOptions, 'eMax'> {
  /** Step the golden model through every cycle. By default it computes the same bits without simulating cycles. */
  cycleModel?: boolean;
  /** Run the model as it is, on the host alone. */
  float?: boolean;
  /** False skips the extra run that measures `floatAccuracy`. */
  baseline?: boolean;
  /** Keep every output of the model, and not just the first. */
  allOutputs?: boolean;
  retries?: number;
  onProgress?: Progress;
}

export interface Inference {
  /** The model's first output, sample after sample. */
  output: Value;
  /** The names of all the model's outputs. */
  outputNames: string[];
  /** Set for a TFLite model. */
  format?: 'tflite';
  /** With `allOutputs`, the values of those outputs, in the same order. */
  outputs?: Value[];
  samples: number;
  /** From 0 to 1; null without labels. `floatAccuracy` is the accuracy before quantising and pruning. */
  accuracy: number | null;
  floatAccuracy: number | null;
  on: DeviceName | 'host';
  /** The redundancy mode of each layer, on a design that has modes. */
  modes?: string[];
  /** Cycles of the array, for all samples together. */
  cycles: number;
  /** Number of weights that pruning set to zero. */
  pruned: number;
  alarms: number;
  /** Number of alarms that came with `check_corrected`, or whose result the host corrected. */
  correctedAlarms: number;
  /** False if a result that was used came with an alarm. */
  trusted: boolean;
  /** Speed of the run on the design, without loading and without the float baseline. */
  samplesPerSecond: number;
}

export async function inferCircuit(circuit: Circuit, options: InferOptions): Promise<Inference> {
  matrixUnitOf(circuit);
  chooseDevice(options, 'golden');
  return inferLoaded(circuit, loadNetwork(options), options);
}

export async function inferLoaded(
  circuit: Circuit,
  loaded: LoadedNetwork,
  options: Omit<InferOptions, 'model' | 'inputs'>,
  open = openCircuit,
): Promise<Inference> {
  const unit = matrixUnitOf(circuit);
  const on = chooseDevice(options, 'golden');
  const defects = options.stuck ?? options.faultMap ?? options.allocation;
  const links = unit.float && stuckLinks(circuit, options.stuck ?? []);
  const stepped = on !== 'golden' || options.cycleModel || (defects && !links);
  const faultMap =
    typeof options.faultMap === 'string'
      ? readFaultMap(options.faultMap, options)
      : options.faultMap;
  if (options.float && (stepped || defects || options.prune || (options.mode ?? options.mapping)))
    throw new InputError(
      '--float runs the model as it is, on no device. Leave out it or the other flag.',
    );
  const { network, samples, labels } = loaded;
  const layers = [...network.layers.values()];
  const modes = layerModes(
    circuit,
    { count: layers.length, sha256: network.graph.sha256 },
    options,
  );
  const changed = options.prune || unit.float || layers.some((layer) => layer.needsCalibration);
  const before =
    labels && changed && !options.float && options.baseline !== false
      ? await runSamples(loaded, {})
      : undefined;
  const device = stepped ? await open(circuit, { ...options, on }) : undefined;
  const counts = { cycles: 0, alarms: 0, correctedAlarms: 0, trusted: true };
  const modeOf = (layer: Layer): string | undefined => modes[layers.indexOf(layer)];
  try {
    const precision = options.float ? undefined : { ...unit, prune: options.prune };
    const start = performance.now();
    const planned = device ?? (links && precision) ?? options.eMax;
    const multiply = byProgram(
      circuit,
      { device, links, counts },
      { ...options, faultMap, modeOf },
    );
    const { outputs: outputNames } = network.graph;
    const outputs = await gatherOutputs(
      loaded,
      options.allOutputs ? outputNames.length : 1,
      { precision, multiply: planned === undefined ? undefined : multiply },
      options.onProgress,
    );
    const samplesPerSecond = (1000 * samples.count) / (performance.now() - start);
    const pruned = layers.reduce((sum, layer) => sum + layer.pruned, 0);
    if (!device && precision && counts.cycles === 0) {
      counts.cycles =
        Math.ceil(samples.count / samples.batch) *
        estimateLayers(unit, await layerShapes(network, samples.feed(0)), modes).cycles;
    }
    const [accuracy, floatAccuracy] = [outputs[0], before].map((each) =>
      each && labels ? meanOf(hitsOf(network, each, labels, samples.count)) : null,
    );
    return {
      output: outputs[0],
      outputNames,
      format: network.graph.format,
      ...(options.allOutputs && { outputs }),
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

interface Multiplier {
  /** With no device, a float array's product is computed directly, with the `links` stuck. */
  device: Device | undefined;
  links: StuckLink[] | undefined;
  counts: Pick<Inference, 'cycles' | 'alarms' | 'correctedAlarms' | 'trusted'>;
}

/** Multiplies by compiling each GEMM to a program. On a device, each GEMM starts with a reset. */
function byProgram(
  circuit: Circuit,
  { device, links, counts }: Multiplier,
  options: Pick<InferOptions, 'retries' | 'eMax' | keyof RecoveryOptions> & {
    modeOf: (layer: Layer) => string | undefined;
  },
): Multiply {
  const { retries = circuit.target?.retries, modeOf, faultMap, allocation, eMax } = options;
  async function outcomeOf(program: Program): Promise<Outcome> {
    if (!device && program.host) {
      counts.cycles += program.host.cycles;
      return hostOutcome(program.host.finish(program.host.atOnce(links)));
    }
    const testbench = new Testbench(device as Device);
    const execution = new Execution(testbench, program, { retries });
    await testbench.reset();
    await testbench.until(() => execution.done, Infinity);
    counts.cycles += testbench.cycle - 1;
    return execution.outcome();
  }
  return async (product, layer) => {
    const settings = { mode: modeOf(layer), faultMap, allocation, eMax };
    const outcome = await outcomeOf(compileProgram(circuit, arrayOperands(product), settings));
    counts.alarms += outcome.alarms;
    counts.correctedAlarms += outcome.correctedAlarms;
    counts.trusted &&= outcome.trusted;
    return sumsFrom(product, outcome.output);
  };
}
