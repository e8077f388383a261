import type { Beat } from '../core/beat.js';
import type { Effect } from '../core/effect.js';
import type { IntType } from '../core/int-type.js';
import type { Warnings } from '../core/notices.js';
import type { Random } from '../core/random.js';
import type { Tensor } from '../core/tensor.js';
import type { FaultMap } from '../formats/fault-map.js';
import type { StuckLink } from '../golden/float-gemm.js';
import type { Precision } from '../network/layers/quantisation.js';
import type { AbftResult } from './abft/abft.js';
import type { Allocation } from './allocation.js';

/** Every tensor that some design takes, by the name of its flag. */
export const OPERANDS = {
  a: 'the activations, a row for each result: npy, CSV or TSV',
  w: 'the weights, a row for each column of A',
  c: 'a matrix to add the product to',
  image: 'the image, as [N x] [C x] H x W: PNG, PGM, npy or CSV',
  filter: 'the coefficients, as [F x] [C x] K x K',
};

export type Operands = Partial<Record<keyof typeof OPERANDS, Tensor>>;

export interface RecoveryOptions extends Warnings {
  /** For STRAIT and the float array: the faults to work around, or their file. */
  faultMap?: string | FaultMap;
  allocation?: Allocation;
}

export interface TargetOptions extends RecoveryOptions {
  /** Drop the smallest weights of each block, if the array cannot hold them all. */
  prune?: boolean;
  /** Use only this many of each PE's slots. */
  slots?: number;
  /** The stride to give LeapConv with each filter. */
  runtimeStride?: number;
  /** FORTALESA's: pm, drg or trg. A network takes one for all layers, or one for each with commas between. */
  mode?: string;
  /** For V-ABFT. By default it is calibrated for the product's depth. */
  eMax?: number;
  /** Round a float array's output to the operands' format, and check it before or after that. */
  roundOutput?: 'after-check' | 'before-check';
}

export const TARGET_OPTIONS: (keyof TargetOptions)[] = [
  'prune',
  'slots',
  'runtimeStride',
  'mode',
  'faultMap',
  'allocation',
  'eMax',
  'roundOutput',
];

/** A piece of work that ends with `tlast` on `m_result`, and with a last verdict. */
export interface Job {
  /** The beats for each input stream, by the stream's name. */
  inputs: Record<string, Iterable<Beat>>;
  /** Beats that `m_result` is to give. */
  results: number;
  /** Puts the lanes of one of them where they belong in the output. */
  collect(output: Tensor, beat: number, lanes: readonly number[]): void;
}

/** The host's part, on a design that has no checker in hardware. A raw product is what the jobs add up to. */
export interface HostCheck {
  /** The raw product with no cycles, to the same bits. */
  atOnce(stuck?: readonly StuckLink[]): Tensor;
  /** What the jobs would have taken. */
  cycles: number;
  finish(raw: Tensor): AbftResult;
  /** From wrong lanes at the port to the host's alarm and wrong results, each as its row, column and value. */
  judge(effect: Effect): Effect;
}

/** Jobs to stream through one circuit. */
export interface JobList {
  shape: number[];
  /** Holds any output, whatever the operands. */
  sum: IntType;
  host?: HostCheck;
  /** What the output holds before the first job, if not zeros. */
  start?: Tensor;
  jobs: number;
  job(index: number): Job;
  /** The most cycles that sound hardware goes without taking or giving a beat or a verdict. */
  timeoutCycles: number;
  /** The columns that a syndrome points to, if it is clear which. */
  locate?: (syndrome: number[]) => number[];
  /** Weights that pruning set to zero. */
  pruned: number;
  /** Those of the jobs that it takes to work around faults. */
  extraJobs?: number;
  /** Verdicts come, but nothing is compared. */
  unchecked?: boolean;
  /** The cycles of all jobs that are no computing, on a design that keeps them apart. */
  overhead?: Record<'loading' | 'draining', number>;
}

/** A user's computation, cut into jobs. */
export interface Program extends JobList {
  /** How many of the first lanes of a job's result beat the host uses. The rest are padding. */
  usedLanes(job: number, beat: number): number;
  /** The cycles that it would take if every multiplier did useful work in each. */
  idealCycles: number;
}

/** A design that multiplies matrices, as a network sees it. */
export interface MatrixUnit extends Precision {
  /** The shape of a tile of weights. */
  depth: number;
  cols: number;
  multipliers: number;
  /** Those that a layer can be given. */
  modes?: readonly string[];
  /** Of an `m` × `k` by `k` × `n` product, from the reset to the last result or verdict. */
  cycles(gemm: Record<'m' | 'k' | 'n' | 'passes', number>, mode?: string): number;
  /** What wrong lanes of `m_result`, as `Effect` lists them, add to the product, by place. On a float array, what they make of it. */
  errorsIn(
    operands: Record<'a' | 'w', Tensor>,
    lanes: readonly number[],
    mode?: string,
  ): Map<number, number>;
}

export interface Target {
  matrix?: MatrixUnit;
  operands: (keyof Operands)[];
  /** Operands that may be left out. */
  optional?: (keyof Operands)[];
  /** How often, by default, to run a job again after an alarm. */
  retries?: number;
  options: (keyof TargetOptions)[];
  /** Random operands that make two jobs. */
  sample(random: Random, options: TargetOptions): Operands;
  compile(operands: Required<Operands>, options: TargetOptions): Program;
}
