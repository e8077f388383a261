// Runs a user's tensors through a design, on the golden model or in a simulator.
import { compileProgram } from '../../compiler/compile.js';
import type { Operands } from '../../compiler/target.js';
import type { TargetOptions } from '../../compiler/targets/options.js';
import { CheckError, InputError } from '../../core/errors.js';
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
  /** The grid's columns that the uncleared alarms named, on a design whose verdicts name columns. */
  faultyColumns: number[];
  /** Number of times that a job was run again after an alarm. */
  retried: number;
  on: DeviceName;
  jobs: number;
  /** Number of jobs added to work around the faults of a fault map. */
  extraJobs?: number;
  /** Cycles from the end of the reset to the last result or verdict. */
  cycles: number;
  /** The cycles split by phase. Present if the design does not overlap its phases and no job ran again. */
  phases?: Record<'loading' | 'computing' | 'draining', number>;
  /** False if nothing was checked: with no checker, or in FORTALESA's PM mode. */
  checked: boolean;
  /** Number of weights that pruning set to zero. */
  pruned: number;
}

export async function runCircuit(
  circuit: Circuit,
  operands: Operands,
  options: RunOptions,
): Promise<Run> {
  const { flips = [] } = options;
  const on = chooseDevice(options, 'golden');
  const program = compileProgram(circuit, operands, options);
  // A fault can expose any register at the ports, so all registers start at zero on every device.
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
            ? 'The bit flip corrupted control state; --check hardened tolerates this.'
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
