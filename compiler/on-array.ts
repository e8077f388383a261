// Converts a layer's product to the array's operands and back. The host adds offsets that bring the operands
// into the array's types, and subtracts their contribution from the sums afterwards.
import { rowOf, type Tensor } from '../core/tensor.js';
import { leftOperand, rightOperand } from '../golden/product.js';
import type { LayerProduct } from '../network/layers/pass.js';

export function arrayOperands(product: LayerProduct): { a: Tensor; w: Tensor } {
  const { offsets } = product.weights;
  const { shape, data } = rightOperand(product);
  const a = leftOperand(product);
  if (product.float) return { a, w: { shape, data } };
  return {
    a: { shape: a.shape, data: a.data.map((value) => value + product.offset) },
    w: { shape, data: data.map((value, at) => value + offsets[at % shape[1]]) },
  };
}

export function sumsFrom(product: LayerProduct, { data: results }: Tensor): Float64Array {
  if (product.float) return results;
  const {
    offset,
    weights: {
      shape: [depth, cols],
      data,
      offsets,
    },
  } = product;
  const a = leftOperand(product);
  const rowSums = Float64Array.from(product.rows, (_, row) =>
    rowOf(a, row).reduce((sum, value) => sum + value, 0),
  );
  const colSums = new Float64Array(cols);
  data.forEach((value, at) => (colSums[at % cols] += value));
  return results.map((value, at) => {
    const col = at % cols;
    return (
      value -
      offset * colSums[col] -
      offsets[col] * (rowSums[Math.floor(at / cols)] + depth * offset) +
      0
    );
  });
}
