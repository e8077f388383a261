// The probe: one more row after each job, whose results tell whether the PEs still hold their tile.
import { times } from '../../core/arrays.js';
import { bitParity } from '../../core/bits.js';
import { type IntType, unsigned } from '../../core/int-type.js';
import { voted } from '../common/triple.js';
import { type Bank, Scope } from '../registers.js';

export interface Probe {
  /** The activation at each position of a block. */
  values: number[];
  /** A column's answer is compared modulo 2^width. */
  width: number;
  /** Weights that a column takes in one beat. */
  terms: number;
  /** Bits of the shift register that follows a job's last row, until the last column answers. */
  stages: number;
}

/**
 * A flipped weight changes the answer by a power of two times a value, and a flipped position by the
 * weight times the difference of two. Positions one bit apart differ in parity, so two values suffice.
 */
export function probeValues(act: IntType, block: number): number[] {
  return times(block, (position) => (bitParity(position, 4) === 0 ? 1 : act.signed ? -1 : 2));
}

export type ProbeBanks = Record<'token' | 'loading' | 'running' | 'expected' | 'wrong', Bank>;

export function probeBanks(
  path: string,
  { width, stages }: Probe,
  { cols, shadowed, byColumn }: { cols: number; shadowed: boolean; byColumn: boolean },
): ProbeBanks {
  const scope = new Scope(path, 'checker');
  const sums = (name: string, count = cols): Bank =>
    scope.values(
      times(count, (col) => `col[${col}].u_sum.${name}`),
      unsigned(width),
      'weight-checksum',
    );
  return {
    token: voted(true, scope.bits('token_q', stages, 'token')),
    loading: sums('loading_q'),
    running: sums('running_q', shadowed ? cols : 0),
    expected: sums('expected_q'),
    wrong: scope.bits('wrong_q', byColumn ? 0 : cols + 1, 'suspect'),
  };
}
