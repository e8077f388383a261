import { rangeOf } from '../core/int-type.js';
import type { Progress } from '../core/progress.js';
import { type Tensor, zeros } from '../core/tensor.js';
import { Bus } from './bus/bus.js';
import { Driver } from './bus/driver.js';
import { Monitor, type ReceivedBeat } from './bus/monitor.js';
import type { Agent, Testbench } from './bus/testbench.js';
import { VerdictMonitor } from './bus/verdicts.js';
import type { Job, Plan } from './workload.js';

/** Streams a plan's jobs through a device back to back, and gathers their results. */
export class Execution implements Agent {
  readonly output: Tensor;
  readonly verdicts: VerdictMonitor;
  private readonly drivers = new Map<string, Driver>();
  private readonly results: Monitor;
  private readonly open: Job[] = [];
  private finished = 0;
  private beat = 0;
  private lastActivity = 0;

  constructor(
    private readonly testbench: Testbench,
    private readonly plan: Plan,
    private readonly onProgress?: Progress,
  ) {
    this.output = { ...zeros(...plan.shape), bound: rangeOf(plan.sum).max };
    testbench.attach(this);
    for (const name of Object.keys(plan.job(0).inputs)) {
      this.drivers.set(name, new Driver(new Bus(testbench, name)));
    }
    this.results = new Monitor(new Bus(testbench, 'm_result'));
    this.results.onBeat((beat) => this.collect(beat));
    this.verdicts = new VerdictMonitor(testbench, () => (this.lastActivity = testbench.cycle));
  }

  get done(): boolean {
    const { plan, verdicts } = this;
    return this.finished === plan.jobs && (!verdicts.present || verdicts.jobs >= plan.jobs);
  }

  drive(): void {
    const { open, plan, drivers } = this;
    const starved = (): boolean => [...drivers.values()].some((driver) => driver.backlog < 2);
    while (this.finished + open.length < plan.jobs && starved()) {
      const job = plan.job(this.finished + open.length);
      open.push(job);
      for (const [name, driver] of drivers) driver.send(job.inputs[name]);
    }
  }

  sample(): void {
    const { testbench, plan } = this;
    for (const { bus } of this.drivers.values()) if (bus.fired) this.lastActivity = testbench.cycle;
    if (testbench.cycle - this.lastActivity > plan.patience) {
      throw testbench.failure(`the job never ends: nothing has moved for ${plan.patience} cycles`);
    }
  }

  private collect({ lanes, last }: ReceivedBeat): void {
    const job = this.open.at(0);
    if (!job) throw this.testbench.failure('m_result gave a beat that no job asked for');
    job.collect(this.output, this.beat++, lanes);
    if (last !== (this.beat === job.results)) {
      throw this.testbench.failure(
        `m_result_tlast is wrong on result ${this.beat} of ${job.results}`,
      );
    }
    this.lastActivity = this.testbench.cycle;
    this.onProgress?.(this.finished + this.beat / job.results, this.plan.jobs);
    if (!last) return;
    this.open.shift();
    this.finished++;
    this.beat = 0;
  }
}
