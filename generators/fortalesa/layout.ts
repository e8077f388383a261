// How the PEs are grouped in each mode, and the widths that follow.
import { InputError } from '../../core/errors.js';
import { dotProductType, type IntType, parseType, rangeOf } from '../../core/int-type.js';
import { type Counter, counter } from '../common/counter.js';
import { resultType } from '../common/result.js';
import { MAX_SIDE } from '../parameters.js';
import type { FortalesaParameters } from './schema.js';

/** In the order of their codes on `s_act_tuser`. */
export const MODES = ['pm', 'drg', 'trg'] as const;
export type Mode = (typeof MODES)[number];

/** The cycles of a job before its first product, and after its last sum is final. */
export const LOADING = 2;
export const DRAINING = 1;

/** The array as a job sees it. */
export interface Grouping {
  mode: Mode;
  rows: number;
  cols: number;
  /** PEs that work on each sum. */
  copies: number;
  /** Rows of results in a band. */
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
  /** The smallest block of PEs that repeats. A row of them is a band, and a column a strip. */
  cluster: { rows: number; cols: number };
  bands: number;
  strips: number;
  /** By the mode's code. */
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
    maxDepth: maxDepthOf(act, weight, sum),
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

/** The paper's equations 1, 5, 7 and 9: from a job's first product until its last sum is corrected. */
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

function maxDepthOf(act: IntType, weight: IntType, sum: IntType): number {
  const { min, max } = rangeOf(sum);
  const [acts, weights] = [act, weight].map((type) => Object.values(rangeOf(type)) as number[]);
  const products = acts.flatMap((first) => weights.map((second) => first * second));
  const depths = products.filter(Boolean).map((product) => (product > 0 ? max : min) / product);
  return Math.floor(Math.min(...depths));
}
