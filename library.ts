// What each command does, as a function of a spec.
import type { Port } from './core/pins.js';
import { type Register, registersOf } from './generators/registers.js';
import { readSources, type Rtl, rtlFolder } from './generators/rtl-folder.js';
import { startWorker } from './host/node-script.js';
import {
  type Injection,
  type Replay,
  replayFault,
  runCampaign,
  type StartWorker,
} from './reliability/faults/campaign.js';
import type { NamedUpset } from './reliability/faults/fault.js';
import { type InjectOptions, setUp } from './reliability/faults/setup.js';
import { Simulator, type SimulatorName, type SimulatorOptions } from './sim/bridge/simulator.js';
import type { Device, Probe } from './sim/device.js';
import { type DeviceOptions, openCircuit, sourcesOf } from './sim/open.js';
import { type Run, runCircuit, type RunOptions } from './sim/run.js';
import { type Verification, verifyCircuit, type VerifyOptions } from './sim/verify.js';
import type { Operands } from './sim/workload.js';
import { circuitOf, readRawSpec, type Spec } from './spec.js';
import { type Synthesis, synthesisFlow, type SynthOptions } from './synth/synthesize.js';

/** Reads and checks a spec in YAML or JSON, and fills in its defaults. */
export function readSpec(path: string): Spec {
  const { design, hardware } = circuitOf(readRawSpec(path));
  return { design, ...hardware.parameters } as Spec;
}

/** The generated folder, in memory. `writeRtl` puts it on disk. */
export function generate(spec: Spec): Rtl {
  const { design, hardware } = circuitOf(spec);
  return rtlFolder(design, hardware);
}

/** Every flip-flop and memory word. */
export function registers(spec: Spec): Register[] {
  return registersOf(circuitOf(spec).hardware.registers());
}

/** Holds the RTL to the golden model, and that to plain arithmetic. A mismatch is a result. */
export async function verify(spec: Spec, options: VerifyOptions = {}): Promise<Verification> {
  return verifyCircuit(circuitOf(spec, options.rtl), options);
}

/** Computes with the design. An alarm is a result: look at `trusted`. */
export async function run(spec: Spec, operands: Operands, options: RunOptions = {}): Promise<Run> {
  return runCircuit(circuitOf(spec, options.rtl, operands), operands, options);
}

export async function synth(
  spec: Spec,
  options: SynthOptions & { rtl?: string } = {},
): Promise<Synthesis> {
  const circuit = circuitOf(spec, options.rtl);
  return synthesisFlow(circuit.hardware, sourcesOf(circuit, options.rtl), options).run();
}

export interface OpenOptions extends DeviceOptions {
  /** The registers that a simulator is to reach with `read` and `flip`. The model reaches all. */
  probes?: readonly Probe[];
}

/** One of our designs, to drive a cycle at a time. Close it when done. */
export async function openDevice(spec: Spec, options: OpenOptions = {}): Promise<Device> {
  return openCircuit(circuitOf(spec, options.rtl), options);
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
  return runCampaign(
    setUp(circuitOf(spec, options.rtl, operands), operands, options),
    options,
    startCampaignWorker,
  );
}

/** One fault of such a campaign. */
export async function replay(
  spec: Spec,
  operands: Operands,
  upsets: NamedUpset[],
  options: InjectOptions = {},
): Promise<Replay> {
  return replayFault(
    setUp(circuitOf(spec, options.rtl, operands), operands, options),
    upsets,
    options,
  );
}
