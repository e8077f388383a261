import { times } from '../../core/arrays.js';
import {
  bitsFor,
  dotProductType,
  type IntType,
  parseType,
  totalType,
  unsigned,
} from '../../core/int-type.js';
import { counted } from '../../core/wording.js';
import type { ResultBuffer, Skew } from '../common/buffers.js';
import { type Checksum, checksumOf } from '../common/checksum.js';
import { resultType } from '../common/result.js';
import { type ArrayParameters, parseSparsity, type Sparsity } from './schema.js';

/** Every width and delay of an array. */
export interface ArrayLayout extends Sparsity {
  parameters: Required<ArrayParameters>;
  rows: number;
  cols: number;
  act: IntType;
  weight: IntType;
  /** Bits in a weight's position in its block; 0 when dense. */
  indexWidth: number;
  /** A lane of `s_weight`: the position above the weight. */
  weightLane: IntType;
  /** The sums that leave each row of PEs, and the last of these. */
  rowSums: IntType[];
  sum: IntType;
  /** A lane of `m_result`. */
  result: IntType;
  /** The sum of a row of results. */
  total: IntType;
  /** Absent with `--check none`. */
  checksum: Checksum | undefined;
  /** Weights are double-buffered. */
  shadowed: boolean;
  /** Cycles that the weight stream waits for the top row of PEs to be done with its tile. */
  reloadWait: number;
  /** Cycles from a row's handshake to its result. */
  latency: number;
  skew: Skew;
  resultBuffer: ResultBuffer;
}

export function arrayLayout(given: ArrayParameters): ArrayLayout {
  const { rows, cols } = given;
  const { slots, block } = parseSparsity(given.sparsity);
  const [act, weight] = [parseType(given.actType), parseType(given.weightType)];
  const rowSums = times(rows, (row) => dotProductType(act, weight, (row + 1) * slots));
  const sum = rowSums[rows - 1];
  const kind = `${block > 1 ? `${given.sparsity} ` : ''}${given.actType} × ${given.weightType}`;
  const result = resultType(sum, given.accWidth, `${counted(rows, 'row')} of ${kind}`);
  const widths = checksumOf(act, given.checksumWidth);
  const checksum = given.check === 'none' ? undefined : widths;
  const shadowed = given.weightBuffers === 2;
  const indexWidth = block > 1 ? bitsFor(block - 1) : 0;
  const latency = rows + cols + 3;
  return {
    parameters: { ...given, accWidth: result.width, checksumWidth: widths.width },
    rows,
    cols,
    slots,
    block,
    act,
    weight,
    indexWidth,
    weightLane: unsigned(indexWidth + weight.width),
    rowSums,
    sum,
    result,
    total: totalType(sum, cols),
    checksum,
    shadowed,
    reloadWait: shadowed ? cols - 1 : cols + (checksum?.digits ?? 0),
    latency,
    skew: { rows, block, lane: act },
    resultBuffer: { cols, depth: latency, lane: sum },
  };
}
