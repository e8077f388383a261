// Any engine, on what a campaign runs: one scenario, or a network.
import { type Register, registersOf } from '../../generators/registers.js';
import type { Circuit } from '../../sim/design.js';
import type { DeviceOptions } from '../../sim/open.js';
import type { Scenario } from '../../sim/player.js';
import { planFor } from '../../sim/run.js';
import type { HostCheck } from '../../sim/workload.js';
import type { Engine, Kind } from './fault.js';
import { modelEngine } from './model-engines.js';
import { bufferRegisters } from './network/buffers.js';
import { NetworkEngine } from './network/engine.js';
import type { NetworkWork } from './network/work.js';
import { RtlEngine } from './rtl-engine.js';
import { FaultSpace, type Selection } from './space.js';

export const ENGINES = ['fast', 'golden', 'icarus', 'verilator'] as const;
export type EngineName = (typeof ENGINES)[number];

export type Work = Scenario | NetworkWork;

export function isNetwork(work: Work): work is NetworkWork {
  return 'feeds' in work;
}

export function spaceOf(
  { hardware }: Circuit,
  work: Work,
  selection: Selection,
): { registers: Register[]; space: FaultSpace } {
  const buffers = isNetwork(work) ? work.buffers : undefined;
  const registers = buffers ? bufferRegisters(buffers) : registersOf(hardware.registers());
  const space = isNetwork(work)
    ? new FaultSpace(registers, work.span, selection, work.feeds.length)
    : new FaultSpace(registers, work.cycles, selection);
  return { registers, space };
}

/** With `waves`, a simulator plays one fault alone. A campaign that only counts is not `itemised`. */
export async function openEngine(
  name: EngineName,
  { circuit, work, kind }: { circuit: Circuit; work: Work; kind: Kind },
  options: DeviceOptions & { itemised?: boolean } = {},
): Promise<Engine> {
  if (isNetwork(work)) {
    const open = (scenario: Scenario): Promise<Engine> =>
      openEngine(name, { circuit, work: scenario, kind }, { ...options, itemised: true });
    return new NetworkEngine(circuit, work, { kind, patches: name === 'fast', open });
  }
  if (work.hosted) {
    const { operands, options: settings } = work.hosted;
    const host = planFor(circuit, operands, settings).host as HostCheck;
    const bare = { circuit, work: { ...work, hosted: undefined }, kind };
    const engine = await openEngine(name, bare, { ...options, itemised: true });
    return {
      effectOf: async (fault) => host.judge(await engine.effectOf(fault)),
      close: async () => engine.close?.(),
    };
  }
  if (name === 'fast' || name === 'golden') return modelEngine(name, circuit, work, kind, options);
  const engine = await RtlEngine.open(name, { circuit, scenario: work, kind }, options);
  if (options.waves !== undefined)
    return { effectOf: (fault) => engine.trace(fault), close: () => engine.close() };
  await engine
    .checkClean()
    .catch((error: unknown) => engine.close().then(() => Promise.reject(error as Error)));
  return engine;
}
