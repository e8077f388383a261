// The operand distributions of the V-ABFT paper's experiments.
import type { FloatFormat } from '../../core/float-format.js';
import type { Random } from '../../core/random.js';
import { filled, type Tensor } from '../../core/tensor.js';

export type Distribution = (random: Random) => number;

export const DISTRIBUTIONS: Record<string, Distribution> = {
  'N(1e-6, 1)': (random) => 1e-6 + random.normal(),
  'N(1, 1)': (random) => 1 + random.normal(),
  'U(−1, 1)': (random) => 2 * random.uniform() - 1,
  'Truncated N': (random) => {
    for (;;) {
      const value = random.normal();
      if (Math.abs(value) <= 1) return value;
    }
  },
};

/** Returns a function that draws a tensor of a given shape, rounded to `format`. */
export function drawing(
  random: Random,
  distribution: Distribution,
  format: FloatFormat,
): (...shape: number[]) => Tensor {
  return (...shape) => filled(shape, () => format.round(distribution(random)));
}
