// Carries the errors of a stuck bit through adders, where they can make a sum overflow.
import { type IntType, inType, rangeOf } from '../../../../core/int-type.js';
import type { Stream } from './streams.js';
import type { StuckBit } from './stuck-bit.js';

/** Changes `errors` to what they are once each wrong sum has wrapped to its type. */
export function wrapErrors(errors: Stream, sums: Stream, type: IntType): Stream {
  const { min, max } = rangeOf(type);
  for (let at = 0; at < errors.length; at++) {
    const sum = sums[at] + errors[at];
    if (sum < min || sum > max) errors[at] = inType(sum, type) - sums[at];
  }
  return errors;
}

/** Registers in a line, of which each adds a term to the sum in the one before. */
export interface Chain {
  types: readonly IntType[];
  addTerm(stage: number, sums: Stream): void;
}

/** Returns the errors at the end of a chain. It writes them to `errors`, and overwrites `sums`. */
export function chainErrors(
  chain: Chain,
  faulty: number,
  stuck: StuckBit,
  { sums, errors }: Record<'sums' | 'errors', Stream>,
): Stream {
  const { types } = chain;
  sums.fill(0);
  types.forEach((type, stage) => {
    chain.addTerm(stage, sums);
    if (stage === faulty) stuck.errorsIn(sums, errors);
    // Of several registers of one width, it is enough to wrap the last.
    else if (stage > faulty && type.width !== types.at(stage + 1)?.width)
      wrapErrors(errors, sums, type);
  });
  return errors;
}
