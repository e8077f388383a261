import { type Tensor, zeros } from '../core/tensor.js';

export interface Sliding {
  stride: number;
  padding: number;
}

/** The rows and columns of the output, for an image [C, H, W] and filters [F, C, K, K]. */
export function outputSides(
  image: Tensor,
  filters: Tensor,
  { stride, padding }: Sliding,
): number[] {
  const kernel = filters.shape[3];
  return image.shape.slice(1).map((side) => Math.floor((side + 2 * padding - kernel) / stride) + 1);
}

/** One output of a plain cross-correlation. */
export function convolveAt(
  image: Tensor,
  filters: Tensor,
  { stride, padding }: Sliding,
  [filter, row, col]: [number, number, number],
): number {
  const [channels, height, width] = image.shape;
  const kernel = filters.shape[3];
  let sum = 0;
  for (let channel = 0; channel < channels; channel++) {
    for (let i = 0; i < kernel; i++) {
      for (let j = 0; j < kernel; j++) {
        const y = stride * row + i - padding;
        const x = stride * col + j - padding;
        if (y < 0 || y >= height || x < 0 || x >= width) continue;
        const coefficient = filters.data[((filter * channels + channel) * kernel + i) * kernel + j];
        sum += image.data[(channel * height + y) * width + x] * coefficient;
      }
    }
  }
  return sum;
}

/** Computes all outputs, with the shape [F, rows, columns]. */
export function convolve(image: Tensor, filters: Tensor, sliding: Sliding): Tensor {
  const [rows, cols] = outputSides(image, filters, sliding);
  const output = zeros(filters.shape[0], rows, cols);
  for (let at = 0; at < output.data.length; at++) {
    const filter = Math.floor(at / (rows * cols));
    const row = Math.floor(at / cols) % rows;
    output.data[at] = convolveAt(image, filters, sliding, [filter, row, at % cols]);
  }
  return output;
}
