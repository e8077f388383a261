import type { AbftAlarm, AbftResult } from '../../compiler/abft/abft.js';
import type { Job, JobList } from '../../compiler/program.js';
import { rangeOf } from '../../core/int-type.js';
import type { Progress } from '../../core/progress.js';
import { type Tensor, zeros } from '../../core/tensor.js';
import { Bus } from '../bus/bus.js';
import { Driver } from '../bus/driver.js';
import { Monitor, type ReceivedBeat } from '../bus/monitor.js';
import type { Agent, Testbench } from '../bus/testbench.js';
import { type Verdict, VerdictMonitor } from '../bus/verdicts.js';

export interface ExecutionOptions {
  /** Number of times to run a job again after an alarm. With 0, its results are kept as they are. */
  retries?: number;
  /** The chance, in each cycle, of a gap in an input stream and of back-pressure. */
  stalls?: number;
  onProgress?: Progress;
}

/** One run of a job. It is over when all its results and its last verdict have come. */
interface Attempt {
  index: number;
  job: Job;
  /** Number of earlier attempts at the same job. */
  earlier: number;
  results: number[][];
  judged: boolean;
  alarmed: boolean;
  columns: Set<number>;
}

/** A job whose alarm outlasted its retries. */
export interface LastingAlarm {
  job: number;
}

/** The output of a program, and what the checkers said about it. */
export interface Outcome {
  output: Tensor;
  /** False if any of the output came with an alarm that nothing cleared, or is missing. */
  trusted: boolean;
  verdicts: number;
  alarms: number;
  /** Number of alarms that came with `check_minor`. */
  minorAlarms: number;
  /** Number of alarms that came with `check_corrected`, or whose result the host corrected. These leave the output trusted. */
  correctedAlarms: number;
  /** Details of each alarm, if the host does the checking. */
  findings?: AbftAlarm[];
}

export function hostOutcome({ output, trusted, checks, alarms }: AbftResult): Outcome {
  return {
    output,
    trusted,
    verdicts: checks,
    alarms: alarms.length,
    minorAlarms: 0,
    correctedAlarms: alarms.filter(({ outcome }) => outcome === 'corrected').length,
    findings: alarms,
  };
}

/** Streams a program's jobs through a device back to back, and gathers their results. */
export class Execution implements Agent {
  readonly output: Tensor;
  readonly verdicts: VerdictMonitor;
  retried = 0;
  lastingAlarm: LastingAlarm | undefined;
  /** False once a result is kept in spite of an alarm, unless a vote corrected it. */
  trusted = true;
  /** The grid's columns that the alarms of kept results named. */
  readonly faultyColumns = new Set<number>();
  private readonly drivers = new Map<string, Driver>();
  private readonly open: Attempt[] = [];
  private started = 0;
  private finished = 0;
  private lastActivity: number;

  constructor(
    private readonly testbench: Testbench,
    private readonly program: JobList,
    private readonly options: ExecutionOptions = {},
  ) {
    const data = program.start?.data.slice() ?? zeros(...program.shape).data;
    this.output = { shape: program.shape, data, bound: rangeOf(program.sum).max };
    this.lastActivity = testbench.cycle;
    testbench.attach(this);
    for (const name of Object.keys(program.job(0).inputs)) {
      this.drivers.set(name, new Driver(new Bus(testbench, name), { gaps: options.stalls }));
    }
    new Monitor(new Bus(testbench, 'm_result'), options).onBeat((beat) => this.collect(beat));
    this.verdicts = new VerdictMonitor(testbench, (verdict) => this.judge(verdict));
  }

  get done(): boolean {
    return this.finished === this.program.jobs || this.lastingAlarm !== undefined;
  }

  /** Valid once `done` is true. */
  outcome(): Outcome {
    const { output, trusted, program } = this;
    if (program.host) return hostOutcome(program.host.finish(output));
    const { count: verdicts, alarms, minorAlarms, correctedAlarms } = this.verdicts;
    return { output, trusted, verdicts, alarms, minorAlarms, correctedAlarms };
  }

  drive(): void {
    const starved = (): boolean => [...this.drivers.values()].some((driver) => driver.backlog < 2);
    while (this.started < this.program.jobs && starved()) this.begin(this.started++, 0);
  }

  sample(): void {
    const { testbench, program } = this;
    for (const { bus } of this.drivers.values()) if (bus.fired) this.lastActivity = testbench.cycle;
    if (
      testbench.cycle - this.lastActivity >
      (this.options.stalls ? 100 : 1) * program.timeoutCycles
    ) {
      throw testbench.failure(
        `the job never ends: nothing has moved for ${program.timeoutCycles} cycles`,
      );
    }
  }

  private begin(index: number, earlier: number): void {
    const job = this.program.job(index);
    const judged = !this.verdicts.present;
    this.open.push({
      index,
      job,
      earlier,
      results: [],
      judged,
      alarmed: false,
      columns: new Set(),
    });
    for (const [name, driver] of this.drivers) driver.send(job.inputs[name]);
  }

  private collect({ lanes, last }: ReceivedBeat): void {
    const attempt = this.open.find(({ job, results }) => results.length < job.results);
    if (!attempt) throw this.testbench.failure('m_result gave a beat that no job asked for');
    const count = attempt.results.push(lanes);
    const wanted = attempt.job.results;
    if (last !== (count === wanted)) {
      throw this.testbench.failure(`m_result_tlast is wrong on result ${count} of ${wanted}`);
    }
    this.options.onProgress?.(this.finished + count / wanted, this.program.jobs);
    this.settle();
  }

  private judge({ error, last, columns, syndrome, corrected }: Verdict): void {
    const attempt = this.open.find(({ judged }) => !judged);
    if (!attempt) throw this.testbench.failure('a verdict came that no job asked for');
    attempt.alarmed ||= error && !corrected;
    attempt.judged = last;
    const named = columns ?? (syndrome && this.program.locate?.(syndrome));
    for (const column of named ?? []) attempt.columns.add(column);
    this.settle();
  }

  /** Keeps the oldest attempt's results if it is over, or tries its job again. */
  private settle(): void {
    const { retries = 0 } = this.options;
    const { index, job, earlier, results, judged, alarmed, columns } = this.open[0];
    this.lastActivity = this.testbench.cycle;
    if (!judged || results.length < job.results) return;
    this.open.shift();
    if (alarmed && earlier < retries) {
      this.retried++;
      this.begin(index, earlier + 1);
      return;
    }
    if (alarmed) this.trusted = false;
    for (const column of columns) this.faultyColumns.add(column);
    if (alarmed && retries > 0) this.lastingAlarm = { job: index };
    results.forEach((lanes, beat) => job.collect(this.output, beat, lanes));
    this.finished++;
  }
}
