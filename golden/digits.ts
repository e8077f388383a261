import { times } from '../core/arrays.js';
import { type IntType, rangeOf } from '../core/int-type.js';

/** Splits `value` into `count` digits, least significant first. All but the top one fit `type`. */
export function splitDigits(value: bigint, type: IntType, count: number): bigint[] {
  const base = 1n << BigInt(type.width);
  const min = BigInt(rangeOf(type).min);
  let rest = value;
  return times(count, (index) => {
    const digit = index === count - 1 ? rest : BigInt.asUintN(type.width, rest - min) + min;
    rest = (rest - digit) / base;
    return digit;
  });
}
