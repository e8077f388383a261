// What the compiler makes of a computation: jobs to stream through a design, and how to gather their results.
import type { Beat } from '../core/beat.js';
import type { Effect } from '../core/effect.js';
import type { IntType } from '../core/int-type.js';
import type { Tensor } from '../core/tensor.js';
import type { StuckLink } from '../golden/float-gemm.js';
import type { AbftResult } from './abft/abft.js';

/** A piece of work that ends with `tlast` on `m_result`, and with a last verdict. */
export interface Job {
  /** The beats for each input stream, by the stream's name. */
  inputs: Record<string, Iterable<Beat>>;
  /** Number of beats that `m_result` must give. */
  results: number;
  /** Adds the lanes of one result beat to their place in the output. */
  collect(output: Tensor, beat: number, lanes: readonly number[]): void;
}

/** Checking that the host does, for a design with no checker in hardware. */
export interface HostCheck {
  /** Computes the unchecked product bit-exactly, without simulating cycles. */
  atOnce(stuck?: readonly StuckLink[]): Tensor;
  /** Cycles that the jobs would take on the hardware. */
  cycles: number;
  /** Checks the sum of the jobs' results, and corrects it where it can. */
  finish(unchecked: Tensor): AbftResult;
  /** Turns a fault's wrong lanes at the port into the host's alarm, and wrong results listed as row, column and value. */
  judge(effect: Effect): Effect;
}

/** Jobs to stream through one circuit. */
export interface JobList {
  /** Shape of the output. */
  shape: number[];
  /** A type wide enough for any output, whatever the operands. */
  sum: IntType;
  host?: HostCheck;
  /** The output's value before the first job. The default is zeros. */
  start?: Tensor;
  jobs: number;
  job(index: number): Job;
  /** The most cycles that fault-free hardware can go without a beat or a verdict. */
  timeoutCycles: number;
  /** Decodes a syndrome to the faulty columns, or to none if it is ambiguous. */
  locate?: (syndrome: number[]) => number[];
  /** Number of weights that pruning set to zero. */
  pruned: number;
  /** Number of jobs added to work around faulty PEs. */
  extraJobs?: number;
  /** True in a mode where the design gives verdicts but compares nothing. */
  unchecked?: boolean;
  /** Cycles that all jobs together spend loading and draining, on a design that does not overlap those with computing. */
  overhead?: Record<'loading' | 'draining', number>;
}

/** A user's computation, cut into jobs. */
export interface Program extends JobList {
  /** Number of lanes, from lane 0, that the host uses of a job's result beat. The rest are padding. */
  usedLanes(job: number, beat: number): number;
  /** Cycles that the computation would take if every multiplier did useful work in every cycle. */
  idealCycles: number;
}
