import { type IntType, rangeOf } from './int-type.js';
import type { Random } from './random.js';
import { sizeOf, type Tensor } from './tensor.js';

export type Pattern = 'random' | 'min' | 'max' | 'corners';

export function anyPattern(random: Random): Pattern {
  return random.pick(['random', 'random', 'random', 'corners', 'min', 'max']);
}

export function operands(
  random: Random,
  type: IntType,
  pattern: Pattern,
  count: number,
): Float64Array {
  const range = rangeOf(type);
  const values = new Float64Array(count);
  if (pattern === 'min' || pattern === 'max') return values.fill(range[pattern]);
  const corners = [range.min, range.max, 0, 1, type.signed ? -1 : 2];
  for (let index = 0; index < count; index++) {
    values[index] = pattern === 'random' ? random.within(range) : random.pick(corners);
  }
  return values;
}

export function randomTensor(random: Random, type: IntType, shape: number[]): Tensor {
  return { shape, data: operands(random, type, 'random', sizeOf(shape)) };
}
