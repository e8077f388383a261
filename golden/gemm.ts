import { type Tensor, zeros } from '../core/tensor.js';

/** The plain product `a × w`: the truth that every cycle model is held to. */
export function gemm(a: Tensor, w: Tensor): Tensor {
  const [[height, depth], [, width]] = [a.shape, w.shape];
  const product = zeros(height, width);
  for (let row = 0; row < height; row++) {
    for (let k = 0; k < depth; k++) {
      for (let col = 0; col < width; col++) {
        product.data[row * width + col] += a.data[row * depth + k] * w.data[k * width + col];
      }
    }
  }
  return product;
}
