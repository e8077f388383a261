// Runs one job on a design, and passes its verdicts to the frequency controller.
import type { Program } from '../../../compiler/program.js';
import { CheckError } from '../../../core/errors.js';
import { Bus } from '../../../sim/bus/bus.js';
import { Driver } from '../../../sim/bus/driver.js';
import { Testbench } from '../../../sim/bus/testbench.js';
import { type Verdict, VerdictMonitor } from '../../../sim/bus/verdicts.js';
import type { Device } from '../../../sim/device.js';
import { Execution } from '../../../sim/runtime/execute.js';

export interface Attempt {
  /** All result lanes, joined into a string for comparison. */
  results: string;
  verdicts: Verdict[];
  cycles: number;
  hung: boolean;
}

/** Runs one job. Like a watchdog, fails it if it violates a handshake or exceeds `limit` cycles. */
export async function attempt(
  device: Device,
  program: Program,
  index: number,
  limit = Infinity,
): Promise<Attempt> {
  const testbench = new Testbench(device);
  const beats = [] as string[];
  const verdicts = [] as Verdict[];
  const job = {
    ...program.job(index),
    collect: (_: unknown, __: number, lanes: readonly number[]) => beats.push(lanes.join()),
  };
  const execution = new Execution(testbench, {
    ...program,
    shape: [0],
    start: undefined,
    jobs: 1,
    job: () => job,
  });
  new VerdictMonitor(testbench, (verdict) => verdicts.push(verdict));
  try {
    await testbench.until(() => execution.done, limit);
    return { results: beats.join(';'), verdicts, cycles: testbench.cycle, hung: false };
  } catch (error) {
    if (!(error instanceof CheckError)) throw error;
    return {
      results: '',
      verdicts: [{ error: true, last: true }],
      cycles: testbench.cycle,
      hung: true,
    };
  }
}

export interface Setting {
  frequency: number;
  retry: boolean;
}

/**
 * Resets the controller, and returns a function that sends it a job's verdicts and reads back the
 * next setting.
 */
export async function connect(
  controller: Device,
): Promise<(verdicts: Verdict[]) => Promise<Setting>> {
  const testbench = new Testbench(controller);
  const driver = new Driver(new Bus(testbench, 's_verdict'));
  const clock = new Bus(testbench, 'm_clock');
  await testbench.reset();
  return async (verdicts) => {
    driver.send(verdicts.map(({ error, last }) => ({ lanes: [Number(error)], last })));
    await testbench.tick();
    await testbench.until(() => clock.fired);
    return { frequency: clock.data.readLane(0), retry: !!clock.user?.high };
  };
}
