// Runs test jobs through a device's ports, and tells what came out wrong.
import { times } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { Testbench } from '../../../sim/bus/testbench.js';
import type { Device } from '../../../sim/device.js';
import { Execution } from '../../../sim/runtime/execute.js';
import { resultsOf, type TestJob, weightBeats } from '../selftest/test-job.js';

/** For each column, how far each of a job's results is off. */
export type Errors = number[][];

export class Tester {
  jobs = 0;
  cycles = 0;
  /** What the checker said while every result was right: the columns that it named, or null. */
  readonly falseAlarms = new Set<number | null>();

  constructor(
    readonly device: Device,
    readonly layout: ArrayLayout,
  ) {}

  /** Resets the device, and then runs what `work` attaches until it says that it is done. */
  async drive(work: (testbench: Testbench) => () => boolean, limit = Infinity): Promise<void> {
    const testbench = new Testbench(this.device);
    const done = work(testbench);
    try {
      await testbench.reset();
      await testbench.until(done, limit);
    } finally {
      this.cycles += testbench.cycle;
    }
  }

  /** Back to back. A broken handshake, or a job that never ends, is a `CheckError`. */
  async run(jobs: readonly TestJob[]): Promise<Errors[]> {
    const { layout } = this;
    const errors = jobs.map(() => times(layout.cols, (): number[] => []));
    let execution!: Execution;
    await this.drive((testbench) => {
      execution = new Execution(testbench, {
        shape: [0],
        sum: layout.sum,
        jobs: jobs.length,
        job(index) {
          const { acts } = jobs[index];
          let expected: number[][] | undefined;
          return {
            inputs: {
              s_weight: weightBeats(layout, jobs[index]),
              s_act: acts.map((lanes, at) => ({ lanes, last: at === acts.length - 1 })),
            },
            results: acts.length,
            collect(_, beat, lanes) {
              const right = (expected ??= resultsOf(layout, jobs[index]))[beat];
              errors[index].forEach((column, col) => column.push(lanes[col] - right[col]));
            },
          };
        },
        timeoutCycles: 2 * (layout.latency + layout.verdictDelay),
        pruned: 0,
      });
      return () => execution.done;
    });
    this.jobs += jobs.length;
    if (!execution.trusted && !errors.flat().some(anyWrong)) {
      const named = [...execution.faultyColumns];
      for (const col of named.length > 0 ? named : [null]) this.falseAlarms.add(col);
    }
    return errors;
  }
}

export function anyWrong(errors: readonly number[]): boolean {
  return errors.some((error) => error !== 0);
}
