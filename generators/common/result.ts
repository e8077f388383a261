// The `--acc-width` parameter, and the result type that follows from it.
import { InputError } from '../../core/errors.js';
import type { IntType } from '../../core/int-type.js';
import { wholeNumber } from '../parameters.js';

export const accWidthSchema = wholeNumber(
  2,
  64,
  'Width of a result in bits. By default, the narrowest that cannot overflow',
).optional();

/** A lane of `m_result`, which is two's complement. `terms` says in words what is summed. */
export function resultType(sum: IntType, accWidth: number | undefined, terms: string): IntType {
  const needed = sum.width + (sum.signed ? 0 : 1);
  const width = accWidth ?? needed;
  if (width >= needed) return { width, signed: true };
  throw new InputError(
    `--acc-width ${width} is too narrow: the sums of ${terms} need ${needed} bits. Raise it, or leave it out.`,
  );
}
