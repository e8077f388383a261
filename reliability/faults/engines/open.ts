// Opens any of the four engines on a campaign's workload, which is one stimulus or a network.
import { compileProgram } from '../../../compiler/compile.js';
import type { HostCheck } from '../../../compiler/program.js';
import { type Register, registersOf, votedCopies } from '../../../generators/registers.js';
import type { SimulatorName } from '../../../sim/bridge/simulator.js';
import type { DeviceOptions } from '../../../sim/open.js';
import type { Engine } from '../fault.js';
import { type FaultModelName, findFaultModel } from '../fault-models.js';
import { bufferRegisters } from '../network/buffers.js';
import { NetworkEngine } from '../network/engine.js';
import type { NetworkWorkload } from '../network/workload.js';
import type { InjectableCircuit } from '../propagation/propagator.js';
import { FaultSpace, type Selection } from '../space.js';
import type { Stimulus } from '../stimulus/driver.js';
import { fastEngine, goldenEngine, shortcutsFor, type StimulusSubject } from './model-engines.js';
import { RtlEngine } from './rtl-engine.js';
import { type Copies, countingVotes } from './votes.js';

export const ENGINES = ['fast', 'golden', 'icarus', 'verilator'] as const;
export type EngineName = (typeof ENGINES)[number];

export type Workload = Stimulus | NetworkWorkload;

export function isNetwork(workload: Workload): workload is NetworkWorkload {
  return 'feeds' in workload;
}

export function spaceOf(
  { hardware }: InjectableCircuit,
  workload: Workload,
  selection: Selection,
): { registers: Register[]; space: FaultSpace } {
  const buffers = isNetwork(workload) ? workload.buffers : undefined;
  const registers = buffers ? bufferRegisters(buffers) : registersOf(hardware.registers());
  const space = isNetwork(workload)
    ? new FaultSpace(registers, workload.span, selection, workload.samples)
    : new FaultSpace(registers, workload.cycles, selection);
  return { registers, space };
}

export interface EngineOptions extends DeviceOptions {
  /** False for a campaign, which only counts the wrong outputs. */
  itemised?: boolean;
  /** False skips finding out which outvoted faults count as corrected, which saves time. */
  votes?: boolean;
}

/** With the option `waves`, the engine may play only one fault, so that the waveform shows just that one. */
export async function openEngine(
  name: EngineName,
  {
    circuit,
    workload,
    kind,
  }: { circuit: InjectableCircuit; workload: Workload; kind: FaultModelName },
  options: EngineOptions = {},
): Promise<Engine> {
  const { itemised = true, votes = true } = options;
  const faultModel = findFaultModel(kind);
  const copies: Copies = votes ? votedCopies(circuit.hardware.registers()) : new Map();
  const open = (stimulus: Stimulus, itemised = true): Promise<Engine> =>
    stimulusEngine(name, { circuit, stimulus, faultModel, itemised }, { ...options, copies });
  if (!isNetwork(workload)) return open(workload, itemised);
  return new NetworkEngine(circuit, workload, {
    faultModel,
    shortcuts: name === 'fast',
    copies,
    open,
  });
}

async function stimulusEngine(
  name: EngineName,
  subject: StimulusSubject,
  options: DeviceOptions & { copies: Copies },
): Promise<Engine> {
  const { circuit, stimulus } = subject;
  if (stimulus.hosted) {
    const { operands, options: settings } = stimulus.hosted;
    const host = compileProgram(circuit, operands, settings).host as HostCheck;
    const bare = { ...subject, stimulus: { ...stimulus, hosted: undefined }, itemised: true };
    const engine = await stimulusEngine(name, bare, options);
    return {
      effectOf: async (fault) => host.judge(await engine.effectOf(fault)),
      close: async () => engine.close?.(),
    };
  }
  // Every shortcut takes it that the cycles which it skips raise no alarm.
  if (name === 'fast' && stimulus.alarmed) return stimulusEngine('golden', subject, options);
  const shortcuts = shortcutsFor(subject, name === 'fast');
  let engine: Engine;
  if (name === 'fast') engine = fastEngine(subject, shortcuts);
  else if (name === 'golden') engine = goldenEngine(subject);
  else engine = await simulatorEngine(name, subject, options);
  return countingVotes(engine, options.copies, shortcuts);
}

async function simulatorEngine(
  name: SimulatorName,
  subject: StimulusSubject,
  options: DeviceOptions,
): Promise<Engine> {
  const engine = await RtlEngine.open(name, subject, options);
  if (options.waves !== undefined)
    return { effectOf: (fault) => engine.trace(fault), close: () => engine.close() };
  await engine
    .checkFaultFree()
    .catch((error: unknown) => engine.close().then(() => Promise.reject(error as Error)));
  return engine;
}
