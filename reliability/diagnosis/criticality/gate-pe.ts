// Computes a network's matrix products on an array in which one PE is simulated at gate level.
import { times } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { multiply } from '../../../golden/product.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import type { PeOperands } from './gate-batch.js';
import { type Codes, codesOf } from './number-codes.js';

export class GatePe {
  private readonly codes: Codes;

  constructor(
    private readonly layout: ArrayLayout,
    private readonly place: Record<'row' | 'col', number>,
  ) {
    this.codes = codesOf(layout);
  }

  /** `gates` computes the PE's output sums. It also receives the zero padding of the last tile. */
  multiply(product: LayerProduct, gates: (operands: PeOperands) => Int32Array): Float64Array {
    const sums = multiply(product);
    const width = product.weights.shape[1];
    for (let col = this.place.col; col < width; col += this.layout.cols)
      this.recomputeColumn(product, col, gates, sums);
    return sums;
  }

  private recomputeColumn(
    product: LayerProduct,
    col: number,
    gates: (operands: PeOperands) => Int32Array,
    sums: Float64Array,
  ): void {
    const { codes } = this;
    const { rows: height } = this.layout;
    const { row } = this.place;
    const { source, rows, taps, offset, float, weights: w } = product;
    const [depth, width] = w.shape;
    const tiles = Math.ceil(depth / height);
    const weights = new Float64Array(tiles * height);
    for (let k = 0; k < depth; k++)
      weights[k] = w.data[k * width + col] + (float ? 0 : w.offsets[col]);
    const acts = new Float64Array(weights.length);
    const fetch = (at: number): void => {
      // Adding an offset of 0 would turn −0 into 0.
      const start = rows[at];
      const added = float ? -0 : offset;
      for (let k = 0; k < depth; k++) acts[k] = source[start + taps[k]] + added;
    };

    const uses = rows.length * tiles;
    const operands = {
      act: new Int32Array(uses),
      weight: new Int32Array(uses),
      sum: new Int32Array(uses),
    };
    // An integer sum already has the host's offset correction, so add only the change to it.
    const faultFree = new Float64Array(rows.length);
    const weightCodes = times(tiles, (tile) => codes.encodeInput(weights[tile * height + row]));
    for (let at = 0, use = 0; at < rows.length; at++) {
      fetch(at);
      for (let tile = 0, k = row; tile < tiles; tile++, k += height, use++) {
        operands.act[use] = codes.encodeInput(acts[k]);
        operands.weight[use] = weightCodes[tile];
        operands.sum[use] = codes.encodeSum(codes.chain(0, acts, weights, k - row, k));
      }
      for (let k = 0; !float && k < depth; k++) faultFree[at] += acts[k] * weights[k];
    }
    const outputs = gates(operands);
    for (let at = 0, use = 0; at < rows.length; at++) {
      if (row < height - 1) fetch(at);
      let total = float ? 0 : sums[at * width + col] - faultFree[at];
      for (let k = row; k < weights.length; k += height, use++) {
        const sum = codes.chain(
          codes.decodeSum(outputs[use]),
          acts,
          weights,
          k + 1,
          k - row + height,
        );
        total = codes.addTiles(total, sum);
      }
      sums[at * width + col] = total;
    }
  }
}
