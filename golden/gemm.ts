import { type Tensor, zeros } from '../core/tensor.js';

/** The plain product `a × w`: the truth that every cycle model is held to. */
export function gemm(a: Tensor, w: Tensor): Tensor {
  const [[height, depth], [, width]] = [a.shape, w.shape];
  const product = zeros(height, width);
  const [left, right, sums] = [a.data, w.data, product.data];
  for (let row = 0; row < height; row++) {
    for (let k = 0; k < depth; k++) {
      const factor = left[row * depth + k];
      for (let col = 0; col < width; col++)
        sums[row * width + col] += factor * right[k * width + col];
    }
  }
  return product;
}
