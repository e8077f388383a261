// A target is a design as the compiler sees it: it turns a user's tensors into that design's jobs.
import type { z } from 'zod';
import type { Random } from '../core/random.js';
import type { Tensor } from '../core/tensor.js';
import type { Precision } from '../network/layers/quantisation.js';
import type { OptionsOf } from './options.js';
import type { Program } from './program.js';

/** Every tensor that some design takes, by the name of its flag. */
export const OPERANDS = {
  a: 'the activation matrix A, with one row for each row of the result (npy, CSV or TSV)',
  w: 'the weight matrix W, with one row for each column of A',
  c: 'a matrix to add to the product',
  image: 'the image, shaped [N x] [C x] H x W (PNG, PGM, npy or CSV)',
  filter: 'the filter coefficients, shaped [F x] [C x] K x K',
};

export type Operands = Partial<Record<keyof typeof OPERANDS, Tensor>>;

/** The host's check of each row of a product with one matrix of weights. */
export interface RowChecks {
  /** The weights, followed by their checksum columns. */
  weights: Tensor;
  /** Whether a row's results, with those of the checksum columns, raise an alarm. */
  fails(acts: Float64Array, results: Float64Array): boolean;
}

/** A design that multiplies matrices, and so can run a network's layers. */
export interface MatrixUnit extends Precision {
  /** Rows and columns of one tile of weights. */
  depth: number;
  cols: number;
  multipliers: number;
  /** The redundancy modes that a layer can run in, if the design has any. */
  modes?: readonly string[];
  /** Cycles to multiply an m × k matrix by a k × n one, from the reset to the last result or verdict. */
  cycles(gemm: Record<'m' | 'k' | 'n' | 'passes', number>, mode?: string): number;
  /**
   * Maps wrong lanes of `m_result`, listed as in `Effect.errors`, to the product's elements by row-major
   * index. The value is the error added to the element; on a float array it is the wrong element itself.
   */
  errorsIn(
    operands: Record<'a' | 'w', Tensor>,
    lanes: readonly number[],
    mode?: string,
  ): Map<number, number>;
  /** Returns nothing if the host checks nothing. */
  checksOn?(w: Tensor): RowChecks | undefined;
}

export interface Target<Options extends z.ZodObject = z.ZodObject> {
  matrix?: MatrixUnit;
  operands: (keyof Operands)[];
  /** Operands that may be left out. */
  optional?: (keyof Operands)[];
  /** Default number of times to run a job again after an alarm. */
  retries?: number;
  options: Options;
  /** Options of the schema that this particular hardware does not support. */
  unsupported?: string[];
  /** Draws random operands that make two jobs. */
  sample(random: Random, options: OptionsOf<Options>): Operands;
  compile(operands: Required<Operands>, options: OptionsOf<Options>): Program;
}
