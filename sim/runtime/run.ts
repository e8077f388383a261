import {
  type Operands,
  type Program,
  type Target,
  TARGET_OPTIONS,
  type TargetOptions,
} from '../../compiler/target.js';
import { CheckError, InputError } from '../../core/errors.js';
import { flagOf } from '../../core/wording.js';
import { registersOf } from '../../generators/registers.js';
import { Testbench } from '../bus/testbench.js';
import type { Circuit } from '../circuit.js';
import { ProbeIndex } from '../device.js';
import {
  chooseDevice,
  type DefectOptions,
  type DeviceName,
  type DeviceOptions,
  openCircuit,
} from '../open.js';
import { Execution, type ExecutionOptions, type LastingAlarm, type Outcome } from './execute.js';

/** A bit of a register, inverted at the start of a cycle. Cycle 0 is the reset. */
export interface Flip {
  register: string;
  bit: number;
  cycle: number;
}

export interface RunOptions
  extends DeviceOptions, DefectOptions, TargetOptions, Omit<ExecutionOptions, 'stalls'> {
  flips?: Flip[];
}

export interface Run extends Outcome {
  lastingAlarm?: LastingAlarm;
  /** The columns of the grid that those alarms named, on a design that names any. */
  faultyColumns: number[];
  /** Jobs that were run again after an alarm. */
  retried: number;
  on: DeviceName;
  jobs: number;
  /** With a fault map: how many more those are than a sound grid needs. */
  extraJobs?: number;
  /** From the end of the reset to the last result or verdict. */
  cycles: number;
  /** Those cycles by what they went to, on a design that keeps them apart, if no job ran again. */
  phases?: Record<'loading' | 'computing' | 'draining', number>;
  /** False with no checker, and in PM. */
  checked: boolean;
  /** Weights that pruning set to zero. */
  pruned: number;
}

/** Throws unless the design computes, and `given` names just its operands. */
function checkOperandNames(
  design: string,
  target: Target | undefined,
  given: readonly string[],
): asserts target is Target {
  if (!target) {
    throw new InputError(
      `${design} is a block for your own hardware, and computes nothing alone. Use verify on it.`,
    );
  }
  const wanted: string[] = target.operands;
  const stray = given.find((name) => ![...wanted, ...(target.optional ?? [])].includes(name));
  const missing = wanted.find((name) => !given.includes(name));
  if (stray === undefined && missing === undefined) return;
  const problem = stray === undefined ? `--${missing} is missing` : `${design} takes no --${stray}`;
  throw new InputError(`${problem}. Give ${wanted.map((name) => `--${name} FILE`).join(' and ')}.`);
}

export function compileProgram(
  { design, target }: Circuit,
  operands: Operands,
  options: TargetOptions,
): Program {
  const given = Object.entries(operands).filter(([, tensor]) => tensor !== undefined);
  checkOperandNames(
    design,
    target,
    given.map(([name]) => name),
  );
  const stray = TARGET_OPTIONS.find(
    (key) => options[key] !== undefined && !target.options.includes(key),
  );
  if (stray) throw new InputError(`${design} takes no ${flagOf(stray)}. Leave it out.`);
  return target.compile(operands as Required<Operands>, options);
}

export async function runCircuit(
  circuit: Circuit,
  operands: Operands,
  options: RunOptions,
): Promise<Run> {
  const { flips = [] } = options;
  const on = chooseDevice(options, 'golden');
  const program = compileProgram(circuit, operands, options);
  // A fault can show any register at the ports, so all must start alike on every device.
  const probes = flips.length > 0 ? registersOf(circuit.hardware.registers()) : [];
  const index = new ProbeIndex(probes);
  for (const { register, bit, cycle } of flips) {
    index.find(register, bit);
    if (!(cycle >= 1))
      throw new InputError(`Cannot flip a bit in cycle ${cycle}. The first after the reset is 1.`);
  }
  const device = await openCircuit(circuit, { ...options, on, probes, zeroed: true });
  try {
    const testbench = new Testbench(device);
    const execution = new Execution(testbench, program, {
      retries: options.retries ?? circuit.target?.retries,
      onProgress: options.onProgress,
    });
    testbench.attach({
      drive() {
        for (const { register, bit, cycle } of flips) {
          if (cycle === testbench.cycle) device.flip(register, bit);
        }
      },
    });
    await testbench.reset();
    await testbench
      .until(() => execution.done, Infinity)
      .catch((error: unknown) => {
        if (!(error instanceof CheckError)) throw error;
        const cause =
          flips.length > 0
            ? 'The flipped bit upset the control; --check hardened bears that.'
            : 'Run verify on this RTL to find the cause.';
        throw new CheckError(`${error.message} ${cause}`);
      });
    const cycles = testbench.cycle - 1;
    const missed = flips.find(({ cycle }) => cycle > cycles || !Number.isInteger(cycle));
    if (missed && !execution.lastingAlarm) {
      throw new InputError(
        `The run has no cycle ${missed.cycle} to flip a bit in. Give 1 to ${cycles}.`,
      );
    }
    const { lastingAlarm, retried } = execution;
    const outcome = execution.outcome();
    const overhead = retried === 0 ? program.overhead : undefined;
    return {
      ...outcome,
      lastingAlarm,
      faultyColumns: [...execution.faultyColumns],
      retried,
      on,
      jobs: program.jobs,
      extraJobs: program.extraJobs,
      cycles,
      phases: overhead && { ...overhead, computing: cycles - overhead.loading - overhead.draining },
      checked: outcome.verdicts > 0 && !program.unchecked,
      pruned: program.pruned,
    };
  } finally {
    await device.close();
  }
}
