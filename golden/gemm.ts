import { type Tensor, zeros } from '../core/tensor.js';

/** The plain product `a × w`: the reference that the cycle models are checked against. */
export function gemm(a: Tensor, w: Tensor): Tensor {
  const [height, depth] = a.shape;
  const [, width] = w.shape;
  const product = zeros(height, width);
  const left = a.data;
  const right = w.data;
  const sums = product.data;
  for (let row = 0; row < height; row++) {
    let col = 0;
    // Four columns at a time, for speed. Each sum still adds its terms in order.
    for (; col + 4 <= width; col += 4) {
      let first = 0;
      let second = 0;
      let third = 0;
      let fourth = 0;
      for (let k = 0, at = col; k < depth; k++, at += width) {
        const factor = left[row * depth + k];
        first += factor * right[at];
        second += factor * right[at + 1];
        third += factor * right[at + 2];
        fourth += factor * right[at + 3];
      }
      const at = row * width + col;
      sums[at] = first;
      sums[at + 1] = second;
      sums[at + 2] = third;
      sums[at + 3] = fourth;
    }
    for (; col < width; col++) {
      for (let k = 0; k < depth; k++)
        sums[row * width + col] += left[row * depth + k] * right[k * width + col];
    }
  }
  return product;
}
