// From a campaign's options to its scenario and its faults.
import { InputError } from '../../core/errors.js';
import type { Progress } from '../../core/progress.js';
import { flagOf, oneOf, shellWord } from '../../core/wording.js';
import { type Part, type Register, registersOf } from '../../generators/registers.js';
import { specWords } from '../../generators/verilog.js';
import { sha256 } from '../../host/cache.js';
import type { Circuit } from '../../sim/design.js';
import { type DeviceOptions, sourcesOf } from '../../sim/open.js';
import type { Scenario } from '../../sim/player.js';
import { recordScenario, type ScenarioOptions } from '../../sim/scenario.js';
import { type Operands, PLAN_OPTIONS } from '../../sim/workload.js';
import { samplesFor } from '../report/statistics.js';
import { type Kind, KINDS } from './fault.js';
import type { Campaign, Shard } from './results.js';
import { FaultSpace, type Selection } from './space.js';

export const ENGINES = ['fast', 'golden', 'icarus', 'verilator'] as const;
export type EngineName = (typeof ENGINES)[number];

const PARTS: Part[] = ['pe', 'io', 'control', 'checker'];
const DEFAULT_FAULTS = 10_000;
export const MAX_FAULTS = 2 ** 32;
const MAX_UPSETS = 64;

export interface InjectOptions extends ScenarioOptions, Omit<DeviceOptions, 'on'> {
  engine?: EngineName;
  fault?: Kind;
  /** Upsets in each fault: a number, or a range such as "1-5". */
  upsets?: number | string;
  part?: Part;
  /** Give one of these three. With none, 10,000 faults are drawn. */
  faults?: number;
  exhaustive?: boolean;
  margin?: number;
  confidence?: number;
  shard?: Shard;
  /** Worker threads or simulators. By default, one a core. */
  jobs?: number;
  /** A CSV file to write, with a row for each fault. */
  records?: string;
  onProgress?: Progress;
}

export interface Setup {
  circuit: Circuit;
  registers: Register[];
  engine: EngineName;
  scenario: Scenario;
  selection: Selection;
  space: FaultSpace;
  campaign: Campaign;
}

export function setUp(circuit: Circuit, operands: Operands, options: InjectOptions): Setup {
  const engine = engineOf(options);
  const selection = selectionOf(options);
  const scenario = recordScenario(circuit, operands, options);
  const registers = registersOf(circuit.hardware.registers());
  const space = new FaultSpace(registers, scenario.cycles, selection);
  const { samples, ...chosen } = selection;
  const stimulus = sha256(new Uint8Array(scenario.frames.buffer));
  const campaign = {
    id: sha256(
      JSON.stringify([sourcesOf(circuit, options.rtl), stimulus, scenario.deadline, selection]),
    ),
    design: circuit.design,
    parameters: circuit.hardware.parameters,
    ...chosen,
    exhaustive: samples === undefined,
    faults: space.size,
    flipFlops: space.bits,
    cycles: scenario.cycles,
    deadline: scenario.deadline,
    command: commandFor(circuit, operands, options),
  };
  return { circuit, registers, engine, scenario, selection, space, campaign };
}

function engineOf({ engine, rtl, waves }: InjectOptions): EngineName {
  const needsSimulator = rtl !== undefined || waves !== undefined;
  const name = oneOf('--engine', engine ?? (needsSimulator ? 'icarus' : 'fast'), ENGINES);
  if (!needsSimulator || name === 'icarus' || name === 'verilator') return name;
  throw new InputError(
    `${rtl === undefined ? '--waves' : '--rtl'} needs a simulator. Use --engine icarus or --engine verilator.`,
  );
}

function selectionOf(options: InjectOptions): Selection {
  const { exhaustive, margin, confidence, part, seed = 1 } = options;
  if (
    [options.faults, margin, exhaustive || undefined].filter((each) => each !== undefined).length >
    1
  ) {
    throw new InputError(
      '--faults, --margin and --exhaustive each say how many faults to try. Give only one.',
    );
  }
  const [, least, most = least] = /^(\d+)(?:-(\d+))?$/.exec(String(options.upsets ?? 1)) ?? [];
  const [min, max] = [Number(least), Number(most)];
  if (!(min >= 1 && min <= max && max <= MAX_UPSETS)) {
    throw new InputError(
      `--upsets cannot be ${options.upsets}. Give 1 to ${MAX_UPSETS}, or a range such as 1-5.`,
    );
  }
  if (exhaustive && max > 1)
    throw new InputError('--exhaustive tries single upsets. Use --faults with --upsets.');
  const samples =
    margin === undefined ? (options.faults ?? DEFAULT_FAULTS) : samplesFor(margin, confidence);
  if (!(Number.isInteger(samples) && samples >= 1 && samples <= MAX_FAULTS)) {
    throw new InputError(`Cannot draw ${samples} faults. Ask for 1 to ${MAX_FAULTS}.`);
  }
  return {
    kind: oneOf('--fault', options.fault ?? 'flip', KINDS),
    upsets: { min, max },
    part: part && oneOf('--part', part, PARTS),
    samples: exhaustive ? undefined : samples,
    seed,
  };
}

function commandFor(
  { design, hardware }: Circuit,
  operands: Operands,
  options: InjectOptions,
): string {
  const files = Object.entries(operands).map(
    ([name, tensor]) => [name, tensor.source?.file ?? `${name}.npy`] as const,
  );
  const keys = [...PLAN_OPTIONS, 'stalls', 'seed', 'fault', 'rtl'] as const;
  const flags = [...files, ...keys.map((key) => [key, options[key]] as const)]
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) =>
      value === true ? flagOf(key) : `${flagOf(key)} ${shellWord(String(value))}`,
    );
  return ['systolith inject', ...specWords(design, hardware.parameters), ...flags].join(' ');
}
