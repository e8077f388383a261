import { readField } from '../../core/bits.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import type { TreeGridBanks } from '../../generators/array/registers.js';
import type { AdderTree } from '../../generators/common/adder-tree.js';
import type { Grid } from '../array/grid.js';
import { AdderTrees } from '../common/adder-tree.js';
import type { Values } from '../state.js';

export class TreeGridModel implements Grid {
  private readonly sums: Float64Array;
  private readonly trees: AdderTrees;

  constructor(
    private readonly layout: ArrayLayout,
    private readonly held: Values<TreeGridBanks>,
  ) {
    this.sums = new Float64Array(layout.cols);
    this.trees = new AdderTrees(layout.tree as AdderTree, held.sums);
  }

  get south(): Float64Array {
    this.trees.read(this.sums);
    return this.sums;
  }

  get east(): Float64Array {
    return this.held.acts;
  }

  clock(west: Float64Array): void {
    const { rows } = this.layout;
    const { acts, weights, products } = this.held;
    this.trees.clock(products);
    for (let first = 0; first < products.length; first += rows) {
      for (let row = 0; row < rows; row++) products[first + row] = acts[row] * weights[first + row];
    }
    acts.set(west);
  }

  /** Loads the whole tile from one beat. */
  load(_: number, beat: Uint32Array): void {
    const { rows, cols, weight } = this.layout;
    for (let lane = 0; lane < rows * cols; lane++) {
      const row = Math.floor(lane / cols);
      const col = lane % cols;
      this.held.weights[col * rows + row] = readField(beat, lane * weight.width, weight);
    }
  }
}
