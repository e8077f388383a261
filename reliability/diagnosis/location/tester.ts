// Runs test jobs through a device's ports, and measures the error of each result.
import { times } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { Testbench } from '../../../sim/bus/testbench.js';
import type { Device } from '../../../sim/device.js';
import { Execution } from '../../../sim/runtime/execute.js';
import { computeResults, type TestJob, weightBeats } from '../selftest/test-job.js';

/** The error (actual minus expected) of each result of a job, indexed by column and then beat. */
export type Errors = number[][];

export class Tester {
  jobs = 0;
  cycles = 0;
  /**
   * The columns that the checker flagged while all results were right; null if it named no column.
   */
  readonly falseAlarms = new Set<number | null>();

  constructor(
    readonly device: Device,
    readonly layout: ArrayLayout,
  ) {}

  /**
   * Resets the device, lets `work` attach to the testbench, and runs until the function that `work`
   * returns is true.
   */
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

  /** Runs the jobs back to back. Throws a `CheckError` on a handshake violation or a timeout. */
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
              const expectedRow = (expected ??= computeResults(layout, jobs[index]))[beat];
              errors[index].forEach((column, col) => column.push(lanes[col] - expectedRow[col]));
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
