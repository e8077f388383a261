// Faults of a float array, in the GEMMs of training.
import type { FloatFormat } from '../../../core/float-format.js';
import type { Random } from '../../../core/random.js';
import { columnOf, rowOf } from '../../../core/tensor.js';
import {
  floatDot,
  type FloatGrid,
  formatAt,
  SITES,
  type StuckLink,
} from '../../../golden/float-gemm.js';
import { floatGemm, leftOperand, multiply, type Product } from '../../../golden/product.js';

/** A register's bit, which flips once in a GEMM of the iteration, or is stuck from that iteration on. */
export interface TrainingFault extends StuckLink {
  kind: 'transient' | 'permanent';
  iteration: number;
  /** Of a transient one, each as a share of all: which GEMM of the iteration, which row of it, and which tile. */
  when: Record<'gemm' | 'row' | 'down' | 'across', number>;
}

/** In an exponent bit, where an error can be large enough to ruin a run. */
export function drawFault(
  grid: FloatGrid,
  { kind, iteration }: Pick<TrainingFault, 'kind' | 'iteration'>,
  random: Random,
): TrainingFault {
  const site = random.pick(SITES);
  const { fractionWidth, exponentWidth } = formatAt(grid, site);
  return {
    kind,
    iteration,
    site,
    row: random.below(grid.rows),
    col: random.below(grid.cols),
    bit: fractionWidth + random.below(exponentWidth),
    value: random.pick([0, 1]),
    when: {
      gemm: random.uniform(),
      row: random.uniform(),
      down: random.uniform(),
      across: random.uniform(),
    },
  };
}

export function stuckProduct(
  product: Product,
  grid: FloatGrid,
  links: readonly StuckLink[],
): Float64Array {
  return floatGemm(leftOperand(product), product.weights, grid, links).data;
}

/** A flipped sum spoils one result, an activation those to the east, and a weight the rest of its column. */
export function flippedProduct(
  product: Product,
  grid: FloatGrid,
  fault: TrainingFault,
): Float64Array {
  const a = leftOperand(product);
  const w = product.weights;
  const sums = multiply(product).slice();
  const [height, depth] = a.shape;
  const [, width] = w.shape;
  const { site, when } = fault;
  const flip = (format: FloatFormat, value: number): number =>
    format.decode((format.encode(value) ^ (1 << fault.bit)) >>> 0);
  const first = Math.floor(when.row * height);
  const k = grid.rows * Math.floor(when.down * Math.ceil(depth / grid.rows)) + fault.row;
  const left = grid.cols * Math.floor(when.across * Math.ceil(width / grid.cols));
  const end = Math.min(width, left + (site === 'activation' ? grid.cols : fault.col + 1));
  if (site === 'activation' && k < depth) rowOf(a, first)[k] = flip(grid.input, rowOf(a, first)[k]);
  const disturb = (partial: number, at: number): number =>
    site === 'sum' && at === k ? flip(grid.sum, partial) : partial;
  for (let col = left + fault.col; col < end; col++) {
    const weights = columnOf(w, col);
    if (site === 'weight' && k < depth) weights[k] = flip(grid.input, weights[k]);
    for (let row = first; row < (site === 'weight' ? height : first + 1); row++)
      sums[row * width + col] = floatDot([rowOf(a, row), weights], grid, disturb);
  }
  return sums;
}
