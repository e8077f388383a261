import type { Tensor } from '../../core/tensor.js';
import type { LayerProduct } from '../../network/layers/pass.js';

/**
 * Describes `a × w` as a layer would. A lies transposed and backwards in the source, and each operand
 * is stored less `offset`, which the array's side must add again.
 */
export function layerProduct(a: Tensor, w: Tensor, offset = 0): LayerProduct {
  const [height, depth] = a.shape;
  const rows = new Int32Array(height).map((_, row) => height - 1 - row);
  const taps = new Int32Array(depth).map((_, tap) => (depth - 1 - tap) * height);
  const source = new Float64Array(height * depth);
  a.data.forEach((value, at) => {
    source[rows[Math.floor(at / depth)] + taps[at % depth]] = value - offset;
  });
  const offsets = new Float64Array(w.shape[1]).fill(offset);
  const data = w.data.map((value) => value - offset);
  return {
    source,
    rows,
    taps,
    offset,
    weights: { shape: w.shape, data, offsets, scales: offsets.map(() => 1), pruned: 0 },
  };
}
