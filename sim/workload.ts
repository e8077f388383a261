import { InputError } from '../core/errors.js';
import type { Tensor } from '../core/tensor.js';
import type { Beat } from './bus/bus.js';

/** Every tensor that some design takes, by the name of its flag. */
export const OPERANDS = {
  a: 'the activations, a row for each result: npy, CSV or TSV',
  w: 'the weights, a row for each column of A',
};

export type Operands = Partial<Record<keyof typeof OPERANDS, Tensor>>;

export interface PlanOptions {
  /** Drop the smallest weights of each block, if the array cannot hold them all. */
  prune?: boolean;
  /** Use only this many of each PE's slots. */
  slots?: number;
}

/** A piece of work that ends with `tlast` on `m_result`, and with a last verdict. */
export interface Job {
  /** The beats for each input stream, by the stream's name. */
  inputs: Record<string, Iterable<Beat>>;
  /** Beats that `m_result` is to give. */
  results: number;
  /** Puts the lanes of one of them where they belong in the output. */
  collect(output: Tensor, beat: number, lanes: readonly number[]): void;
}

/** A computation cut into jobs for one circuit. */
export interface Plan {
  shape: number[];
  /** No output can be larger in magnitude, whatever the operands. */
  bound: number;
  jobs: number;
  job(index: number): Job;
  /** The most cycles that sound hardware goes without taking or giving a beat or a verdict. */
  patience: number;
  /** Weights that pruning set to zero. */
  pruned: number;
}

export interface Workload {
  operands: (keyof Operands)[];
  plan(operands: Required<Operands>, options: PlanOptions): Plan;
}

/** Throws unless the design computes, and `given` names just its operands. */
export function checkOperandNames(
  design: string,
  workload: Workload | undefined,
  given: readonly string[],
): asserts workload is Workload {
  if (!workload) {
    throw new InputError(
      `${design} is a block for your own hardware, and computes nothing alone. Use verify on it.`,
    );
  }
  const wanted: string[] = workload.operands;
  const stray = given.find((name) => !wanted.includes(name));
  const missing = wanted.find((name) => !given.includes(name));
  if (stray === undefined && missing === undefined) return;
  const problem = stray === undefined ? `--${missing} is missing` : `${design} takes no --${stray}`;
  throw new InputError(`${problem}. Give ${wanted.map((name) => `--${name} FILE`).join(' and ')}.`);
}
