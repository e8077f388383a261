import { rangeOf } from '../../core/int-type.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import { Kernel } from '../kernel.js';

/** A smaller grid would not earn back the time that the kernel takes to start. */
const LEAST_PES = 128;

/** The inner loop of a dense grid in WebAssembly. The model's state must lie in its `memory`. */
export class SimdGrid {
  private readonly kernel = new Kernel('grid', {});
  private zeros = 0;
  private limits = 0;

  static suits({ rows, cols, block, tree }: ArrayLayout): boolean {
    return !tree && block === 1 && cols > 1 && rows * cols >= LEAST_PES;
  }

  constructor(private readonly layout: ArrayLayout) {}

  readonly memory = (size: number): Float64Array => {
    const { rows, cols, rowSums } = this.layout;
    [, this.zeros, this.limits] = this.kernel.layOut([8 * size, 8 * cols, 8 * rows]);
    const { float64 } = this.kernel.views;
    float64.set(
      rowSums.map((type) => rangeOf(type).max),
      this.limits / 8,
    );
    return float64.subarray(0, size);
  };

  /** Gives the step that adds each PE's product to the sum from the north. That says whether any may overflow. */
  adder(sums: Float64Array, acts: Float64Array, weights: Float64Array): () => boolean {
    const { zeros, limits } = this;
    const { rows, cols } = this.layout;
    const { add } = this.kernel.exports;
    const [sumsAt, actsAt, weightsAt] = [sums, acts, weights].map(({ byteOffset }) => byteOffset);
    return () => add(sumsAt, actsAt, weightsAt, zeros, limits, rows, 8 * cols) === 1;
  }
}
