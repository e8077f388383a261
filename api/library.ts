// What each command does, as a function of a spec.
import type { Calibration, CalibrationOptions } from '../compiler/abft/calibration.js';
import type { Operands } from '../compiler/target.js';
import { calibrateGrid } from '../compiler/targets/float-array.js';
import { InputError } from '../core/errors.js';
import type { NamedFaultSite } from '../core/fault-site.js';
import type { Port } from '../core/pins.js';
import {
  buildCircuit,
  buildRepairableCircuit,
  buildSmallCircuit,
  readRawSpec,
  type Spec,
} from '../designs/spec.js';
import { readTopology, type TopologyOptions } from '../formats/layer-lists/layer-list.js';
import { peSource } from '../generators/array/pe.js';
import { type Register, registersOf } from '../generators/registers.js';
import { readSources, type Rtl, rtlFolder } from '../generators/rtl-folder.js';
import { startWorker } from '../host/node-script.js';
import { readSamples, type Source } from '../network/datasets/samples.js';
import { Network } from '../network/network.js';
import { readModel } from '../network/read-model.js';
import { cachedPeTests } from '../reliability/diagnosis/atpg/cached-tests.js';
import type { PeTests } from '../reliability/diagnosis/atpg/pe-tests.js';
import {
  criticalFirst,
  type CriticalTests,
} from '../reliability/diagnosis/criticality/critical-first.js';
import {
  type RankedFaults,
  ranker,
  type Ranking,
  type RankOptions,
  readRanking,
} from '../reliability/diagnosis/criticality/ranking.js';
import { studyPe } from '../reliability/diagnosis/criticality/study.js';
import {
  diagnoseCircuit,
  type DiagnoseOptions,
  type Diagnosis,
} from '../reliability/diagnosis/location/diagnose.js';
import { type FunctionalTest, functionalTest } from '../reliability/diagnosis/selftest/export.js';
import type { SelfTestOptions } from '../reliability/diagnosis/selftest/selftest.js';
import {
  type Injection,
  type Replay,
  replayFault,
  runCampaign,
  type StartWorker,
} from '../reliability/faults/campaign/run.js';
import { type InjectOptions, setUp } from '../reliability/faults/campaign/setup.js';
import {
  type Checks,
  type ChecksOptions,
  designChecks,
} from '../reliability/mitigation/check-sets/design.js';
import { gridGraph, type MpdGraph } from '../reliability/mitigation/check-sets/graph.js';
import {
  type Training,
  type TrainOptions,
  trainUnderFaults,
} from '../reliability/mitigation/guards/campaign.js';
import {
  overclockCircuit,
  type Overclocking,
  type OverclockOptions,
} from '../reliability/mitigation/overclock/overclock.js';
import {
  type Mappings,
  planModes,
  type PlannerOptions,
} from '../reliability/mitigation/redundancy/planner.js';
import {
  type Repair,
  repairNetwork,
  type RepairOptions,
} from '../reliability/mitigation/repair/repair.js';
import {
  type Sweep,
  sweepBits,
  type SweepOptions,
} from '../reliability/mitigation/repair/sweep.js';
import { Simulator, type SimulatorName, type SimulatorOptions } from '../sim/bridge/simulator.js';
import { anyGridOf, gridOf } from '../sim/circuit.js';
import type { Device, Probe } from '../sim/device.js';
import {
  checkSimulable,
  type DefectOptions,
  type DeviceOptions,
  openCircuit,
  sourcesOf,
} from '../sim/open.js';
import {
  type Estimate,
  estimateCircuit,
  floatGridOf,
  type LayerList,
  layerShapes,
} from '../sim/runtime/estimate.js';
import { inferCircuit, type Inference, type InferOptions } from '../sim/runtime/infer.js';
import type { ModeOptions } from '../sim/runtime/layer-modes.js';
import { type Run, runCircuit, type RunOptions } from '../sim/runtime/run.js';
import { type LockstepOptions, type Verification, verifyCircuit } from '../sim/verify/verify.js';
import { type Proof, proveHardware, type ProveOptions } from '../synth/prove.js';
import {
  gateNetlist,
  type Synthesis,
  synthesisFlow,
  type SynthOptions,
} from '../synth/synthesize.js';

/** Reads and checks a spec in YAML or JSON, and fills in its defaults. */
export function readSpec(path: string): Spec {
  const { design, hardware } = buildCircuit(readRawSpec(path));
  return { design, ...hardware.parameters } as Spec;
}

/** The generated folder, in memory. `writeRtl` puts it on disk. */
export function generate(spec: Spec): Rtl {
  const { design, hardware } = buildCircuit(spec);
  return rtlFolder(design, hardware);
}

/** Every flip-flop and memory word. */
export function registers(spec: Spec): Register[] {
  return registersOf(buildCircuit(spec).hardware.registers());
}

export interface VerifyOptions extends LockstepOptions, Pick<SynthOptions, 'yosys'> {
  /** Simulate the gates that Yosys makes of the RTL. */
  netlist?: boolean;
}

/** Holds the RTL to the golden model, and that to plain arithmetic. A mismatch is a result. */
export async function verify(spec: Spec, options: VerifyOptions = {}): Promise<Verification> {
  const circuit = buildCircuit(spec, options.rtl);
  if (!options.netlist) return verifyCircuit(circuit, options);
  if (options.on === 'golden' || options.registers) {
    throw new InputError(
      '--netlist needs a simulator, and has no named registers. Leave out --on golden and --registers.',
    );
  }
  checkSimulable(circuit);
  const netlist = await gateNetlist(circuit.hardware, sourcesOf(circuit, options.rtl), options);
  // Icarus follows every glitch of every gate, which takes minutes with wide multipliers.
  const on = options.on ?? 'verilator';
  return verifyCircuit(circuit, { ...options, on, upsets: false, sources: [netlist] });
}

/** Computes with the design. An alarm is a result: look at `trusted`. */
export async function run(spec: Spec, operands: Operands, options: RunOptions = {}): Promise<Run> {
  return runCircuit(buildCircuit(spec, options.rtl, operands), operands, options);
}

/** Runs an ONNX model, with its GEMMs and convolutions on the design. */
export async function infer(spec: Spec, options: InferOptions): Promise<Inference> {
  return inferCircuit(buildCircuit(spec, options.rtl), options);
}

/** Give a layer list or a model. */
export interface EstimateOptions extends ModeOptions, TopologyOptions {
  topology?: string;
  model?: string;
  /** A sample, for a model that leaves its shape open. */
  inputs?: Source | Source[];
}

/** The layers, and the digest of their model if they have one. */
export async function readLayers(options: EstimateOptions): Promise<LayerList> {
  const { topology, model, inputs, oneFilter, onWarning } = options;
  if (topology !== undefined && model === undefined && inputs === undefined)
    return { shapes: readTopology(topology, options) };
  if (topology !== undefined || model === undefined)
    throw new InputError('Give either --topology FILE.csv or --model FILE.onnx.');
  if (oneFilter !== undefined)
    throw new InputError(
      '--one-filter is for a layer list, as a model states its groups. Leave it out.',
    );
  const network = new Network(readModel(model, options), options);
  const feed =
    inputs === undefined
      ? undefined
      : readSamples(network.graph, [inputs].flat(), { onWarning }).feed(0);
  return { shapes: await layerShapes(network, feed), sha256: network.graph.sha256 };
}

/** The cycles and utilisation of each layer. */
export async function estimate(spec: Spec, options: EstimateOptions): Promise<Estimate> {
  return estimateCircuit(buildCircuit(spec), await readLayers(options), options);
}

/** Measures each layer's vulnerability in each mode, and finds the mappings that are worth running. */
export async function plan(spec: Spec, options: PlannerOptions): Promise<Mappings> {
  return planModes(buildCircuit(spec), options);
}

/** Finds where a device is faulty, through its ports alone. The result is a fault map. */
export async function diagnose(spec: Spec, options: DiagnoseOptions = {}): Promise<Diagnosis> {
  return diagnoseCircuit(buildCircuit(spec, options.rtl), options);
}

/** Stuck-at and transition patterns for the design's PE, with their coverage. */
export function atpg(spec: Spec): PeTests {
  return cachedPeTests(peSource(anyGridOf(buildCircuit(spec), 'atpg')));
}

/** The faults in a PE's gates, by what they do to a network. */
export async function rank(spec: Spec, options: RankOptions): Promise<Ranking> {
  return ranker(options)(await studyPe(buildCircuit(spec), options));
}

/** As `atpg`, with the patterns for a ranking's critical faults first. */
export async function rankedAtpg(
  spec: Spec,
  ranking: string | RankedFaults,
): Promise<CriticalTests> {
  return criticalFirst(peSource(anyGridOf(buildCircuit(spec), 'atpg')), readRanking(ranking));
}

/** Runs jobs under the frequency controller, with simulated timing errors. With no operands they are random. */
export async function overclock(
  spec: Spec,
  operands: Operands = {},
  options: OverclockOptions = {},
): Promise<Overclocking> {
  const controller = buildCircuit({ design: 'frequency-controller', ...options.controller });
  return overclockCircuit(
    { circuit: buildCircuit(spec, options.rtl, operands), controller },
    operands,
    options,
  );
}

/** Ordinary jobs that test an array with no test hardware, with their results and their coverage. */
export async function selfTest(spec: Spec, options: SelfTestOptions = {}): Promise<FunctionalTest> {
  return functionalTest(buildCircuit(spec), options);
}

/** V-ABFT's e_max for a float array, by the paper's protocol. */
export function calibrate(
  spec: Spec,
  options: CalibrationOptions & Pick<RunOptions, 'roundOutput'> = {},
): Calibration {
  return calibrateGrid(floatGridOf(buildCircuit(spec), 'calibrate'), options);
}

/** A network's accuracy with each bit of a float array's PE stuck. */
export async function sweep(spec: Spec, options: SweepOptions): Promise<Sweep> {
  return sweepBits(buildCircuit(spec), options);
}

/** Keeps a network accurate on faulty chips, and judges that on samples that no method saw. */
export async function repair(spec: Spec, options: RepairOptions): Promise<Repair> {
  return repairNetwork(buildRepairableCircuit(spec, options.rtl), options);
}

/** Trains a small network through a float array under faults, with the guards and without. */
export async function train(spec: Spec, options: TrainOptions): Promise<Training> {
  return trainUnderFaults(buildCircuit(spec), options);
}

/** Makes or takes a check set, and verifies it. One that fails is a result: look at `verification`. */
export function checks(options: ChecksOptions): Checks {
  return designChecks(options);
}

/** The MPD graph of a design's grid, for `checks`. */
export function mpdGraph(spec: Spec): MpdGraph {
  return gridGraph(gridOf(buildCircuit(spec), 'checks'));
}

export async function synth(
  spec: Spec,
  options: SynthOptions & { rtl?: string } = {},
): Promise<Synthesis> {
  const circuit = buildCircuit(spec, options.rtl);
  return synthesisFlow(circuit.hardware, sourcesOf(circuit, options.rtl), options).run();
}

/** A bounded proof on the RTL. A counterexample is a result: look at `proved`. */
export async function prove(
  spec: Spec,
  options: ProveOptions & { rtl?: string } = {},
): Promise<Proof> {
  const circuit = buildSmallCircuit(spec, options.rtl);
  const { design, hardware, reference } = circuit;
  if (!reference) {
    const cause = circuit.target
      ? 'has no proofs with these parameters'
      : 'computes nothing alone, so there is no result to prove';
    throw new InputError(
      `${design} ${cause}. Use verify${circuit.target ? ' and inject --exhaustive' : ''} on it.`,
    );
  }
  return proveHardware(hardware, { sources: sourcesOf(circuit, options.rtl), reference }, options);
}

export interface OpenOptions extends DeviceOptions, DefectOptions {
  /** The registers that a simulator is to reach with `read` and `flip`. The model reaches all. */
  probes?: readonly Probe[];
}

/** One of our designs, to drive a cycle at a time. Close it when done. */
export async function openDevice(spec: Spec, options: OpenOptions = {}): Promise<Device> {
  return openCircuit(buildCircuit(spec, options.rtl), options);
}

export interface Verilog extends SimulatorOptions {
  on: SimulatorName;
  /** The source files, and any `.vh` or `.svh` files that they include. */
  files: readonly string[];
  top: string;
  ports: readonly Port[];
  /** By default `clk`. */
  clock?: string;
  /** The registers to reach with `read` and `flip`. */
  probes?: readonly Probe[];
}

/** Any Verilog module with one clock, to drive a cycle at a time. Close it when done. */
export async function openVerilog(verilog: Verilog): Promise<Device> {
  return Simulator.open({ ...verilog, sources: readSources(verilog.files) });
}

export const startCampaignWorker: StartWorker = (assignment) =>
  startWorker('campaign-worker', import.meta.url, assignment);

/** A fault campaign, on the operands or on random ones. An interrupted one goes on where it was. */
export async function inject(
  spec: Spec,
  operands: Operands = {},
  options: InjectOptions = {},
): Promise<Injection> {
  const setup = await setUp(buildCircuit(spec, options.rtl, operands), operands, options);
  const { results, journal } = await runCampaign(setup, options, startCampaignWorker);
  journal.writeRecords(options);
  journal.forget();
  return results;
}

/** One fault of such a campaign. */
export async function replay(
  spec: Spec,
  operands: Operands,
  upsets: NamedFaultSite[],
  options: InjectOptions = {},
): Promise<Replay> {
  return replayFault(
    await setUp(buildCircuit(spec, options.rtl, operands), operands, options, upsets),
    upsets,
    options,
  );
}
