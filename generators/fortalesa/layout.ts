// How FORTALESA groups its PEs in each redundancy mode, and the resulting widths.
import { InputError } from '../../core/errors.js';
import { dotProductType, type IntType, parseType, rangeOf } from '../../core/int-type.js';
import { type Counter, counter } from '../common/counter.js';
import { resultType } from '../common/result.js';
import { MAX_SIDE } from '../parameters.js';
import type { FortalesaParameters } from './schema.js';

/** No, dual and triple redundancy, in the order of their codes on `s_act_tuser`. */
export const MODES = ['pm', 'drg', 'trg'] as const;
export type Mode = (typeof MODES)[number];

/** Cycles that a job takes before its first product (LOADING) and after its last sum (DRAINING). */
export const LOADING = 2;
export const DRAINING = 1;

/** The effective size of the array in one mode. */
export interface Grouping {
  mode: Mode;
  rows: number;
  cols: number;
  /** Number of PEs that compute each sum. */
  copies: number;
  /** Number of result rows that one band of PEs computes. */
  lines: number;
}

export interface FortalesaLayout {
  parameters: FortalesaParameters & { accWidth: number };
  size: number;
  redundant: boolean;
  averages: boolean;
  act: IntType;
  weight: IntType;
  sum: IntType;
  /** The most beats in a job whose sums cannot overflow. */
  maxDepth: number;
  /**
   * The smallest repeating block of PEs. A band is a row of clusters, and a strip a column of them.
   */
  cluster: { rows: number; cols: number };
  bands: number;
  strips: number;
  /** Indexed by mode code. */
  groupings: Grouping[];
  band: Counter;
}

export function fortalesaLayout(parameters: FortalesaParameters): FortalesaLayout {
  const { size, check, drg, trg, actType, weightType } = parameters;
  const act = parseType(actType);
  const weight = parseType(weightType);
  const redundant = check === 'redundancy';
  const cluster = redundant ? { rows: trg === 'trg3' ? 3 : 2, cols: 2 } : { rows: 1, cols: 1 };
  if (redundant) checkSize(size, trg);
  const sum = resultType(
    dotProductType(act, weight, 1),
    parameters.accWidth ?? act.width + weight.width + 16,
    `even one ${actType} × ${weightType}`,
  );
  const bands = size / cluster.rows;
  const strips = size / cluster.cols;
  const grouping = (mode: Mode, copies: number, lines: number): Grouping => ({
    mode,
    rows: bands * lines,
    cols: copies > 1 ? strips : size,
    copies,
    lines,
  });
  return {
    parameters: { ...parameters, accWidth: sum.width },
    size,
    redundant,
    averages: drg === 'drga',
    act,
    weight,
    sum,
    maxDepth: findMaxDepth(act, weight, sum),
    cluster,
    bands,
    strips,
    groupings: [
      grouping('pm', 1, cluster.rows),
      ...(redundant
        ? [grouping('drg', 2, cluster.rows), grouping('trg', 3, cluster.rows - 1)]
        : []),
    ],
    band: counter('band', bands - 1),
  };
}

/**
 * Cycles from a job's first product to its last corrected sum (the paper's equations 1, 5, 7, 9).
 */
export function computeLatency({ rows, cols, copies }: Grouping, depth: number): number {
  return depth + (rows - 1) + (cols - 1) + Number(copies > 1);
}

function checkSize(size: number, trg: FortalesaParameters['trg']): void {
  const step = trg === 'trg3' ? 6 : 2;
  if (size % step === 0) return;
  const below = size - (size % step);
  const nearest = [below, below + step].filter((each) => each > 0 && each <= MAX_SIDE);
  const other = size % 2 === 0 ? ', or --trg trg4' : '';
  throw new InputError(
    `--size ${size} cannot be grouped: ${trg} needs a multiple of ${step}. Give ${nearest.join(' or ')}${other}.`,
  );
}

function findMaxDepth(act: IntType, weight: IntType, sum: IntType): number {
  const { min, max } = rangeOf(sum);
  const [acts, weights] = [act, weight].map((type) => Object.values(rangeOf(type)) as number[]);
  const products = acts.flatMap((first) => weights.map((second) => first * second));
  const depths = products.filter(Boolean).map((product) => (product > 0 ? max : min) / product);
  return Math.floor(Math.min(...depths));
}
