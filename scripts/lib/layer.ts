import { Random } from '../../core/random.js';
import { randomTensor } from '../../core/random-tensor.js';
import type { Tensor } from '../../core/tensor.js';

export const INT8 = { width: 8, signed: true };

/** Seeded operands shaped like a small CNN's layer: 784 × 200 after a ReLU, times 200 × `width`. */
export function layer(width: number): { a: Tensor; w: Tensor } {
  const random = new Random(1);
  const a = randomTensor(random, INT8, [784, 200]);
  return {
    a: { ...a, data: a.data.map((value) => Math.max(value, 0)) },
    w: randomTensor(random, INT8, [200, width]),
  };
}
