import type { Random } from '../../core/random.js';
import type { Pattern } from '../../core/random-tensor.js';
import type { Register } from '../../generators/registers.js';
import { Bus } from '../bus/bus.js';
import { Driver } from '../bus/driver.js';
import { Monitor } from '../bus/monitor.js';
import { Scoreboard } from '../bus/scoreboard.js';
import type { Testbench } from '../bus/testbench.js';
import { type Verdict, VerdictMonitor } from '../bus/verdicts.js';

/** The conditions of the moment. `verify` changes them as it goes, and a bench follows. */
export interface Conditions {
  /** The chances of a gap in an input stream, and of back-pressure on an output. */
  gaps: number;
  stalls: number;
  /** Jobs are to be long, with every operand at an end of its range. */
  extreme: boolean;
  /** A register was flipped since the last reset, so an alarm is in order. */
  upset: boolean;
  /** A bench that feeds a checker may get its sums wrong on purpose. */
  mistakes: boolean;
}

/** Endless random work for a design, with its results checked against plain arithmetic. */
export interface Bench {
  /** About the cycles that a short job and a long one take from end to end. */
  shortJob: number;
  longJob: number;
  /** Whether to flip this register now and then. A flip may change verdicts, but nothing else. */
  upsets?(register: Register): boolean;
  /** Attaches the agents. Returns a count of the outputs that were found right so far. */
  attach(testbench: Testbench, conditions: Readonly<Conditions>): () => number;
}

/** A register that holds a checksum. */
export function isChecksum({ role }: Register): boolean {
  return ['input-checksum', 'output-checksum', 'accumulator'].includes(role);
}

/** In a hardened design: a register whose upset changes no result. */
export function isRedundant({ part }: Register): boolean {
  return part === 'checker' || part === 'control';
}

/** Every pairing of the ends of two ranges; the first gives the largest signed products. */
export const EXTREMES: [Pattern, Pattern][] = [
  ['min', 'min'],
  ['max', 'max'],
  ['min', 'max'],
  ['max', 'min'],
];

/** Longer intervals are not filled, to keep a run short. */
const LONGEST_JOB = 1024;

/** Rows in a long job: enough to fill the checksums and go on. */
export function longJobRows(interval: number): number {
  return Math.min(interval, LONGEST_JOB) + 3;
}

/** Rows in any other job: mostly few, and now and then just around a check. */
export function jobRows(random: Random, interval: number): number {
  const nearCheck = interval <= LONGEST_JOB && random.chance(Math.min(0.3, 4 / interval));
  return nearCheck ? interval - 1 + random.below(3) : 1 + random.below(12);
}

interface Feed {
  drivers: Driver[];
  monitors: Monitor[];
  /** Queues one more job on the drivers. */
  addJob: () => void;
}

/** Keeps the drivers supplied with jobs, and all streams to the conditions. */
export function feed(testbench: Testbench, conditions: Readonly<Conditions>, streams: Feed): void {
  const { drivers, monitors, addJob } = streams;
  testbench.attach({
    drive() {
      for (const driver of drivers) driver.gaps = conditions.gaps;
      for (const monitor of monitors) monitor.stalls = conditions.stalls;
      if (drivers.some((driver) => driver.backlog < 2)) addJob();
    },
  });
}

/** The two input streams of a design that computes, and what it is held to. */
export interface JobStreams {
  drivers: Driver[];
  results: Scoreboard;
  verdicts: VerdictScoreboard;
}

/** A bench's `attach`. `addJob` gets the number of jobs since the last reset. */
export function feedJobs(
  testbench: Testbench,
  conditions: Readonly<Conditions>,
  inputs: string[],
  addJob: (streams: JobStreams, earlier: number) => void,
): () => number {
  const drivers = inputs.map((name) => new Driver(new Bus(testbench, name), { noise: true }));
  const monitor = new Monitor(new Bus(testbench, 'm_result'));
  const results = new Scoreboard(monitor);
  const verdicts = new VerdictScoreboard(testbench, conditions);
  let jobs = 0;
  testbench.attach({ reset: () => (jobs = 0) });
  feed(testbench, conditions, {
    drivers,
    monitors: [monitor],
    addJob: () => addJob({ drivers, results, verdicts }, jobs++),
  });
  return () => results.matched + verdicts.matched;
}

/** Holds verdicts against those expected, in order. */
export class VerdictScoreboard {
  matched = 0;
  private expected: Verdict[] = [];

  constructor(testbench: Testbench, conditions: Readonly<Conditions>) {
    testbench.attach({ reset: () => (this.expected = []) });
    new VerdictMonitor(testbench, ({ error, last }) => {
      const wanted = this.expected.shift();
      if (wanted?.last !== last) throw testbench.failure('a verdict came out of turn');
      if (error !== wanted.error && !conditions.upset) {
        throw testbench.failure(error ? 'an alarm came without a fault' : 'a wrong sum was missed');
      }
      this.matched++;
    });
  }

  expect(verdict: Verdict): void {
    this.expected.push(verdict);
  }
}
