// Injects faults in the PEs of a floating-point array into the GEMMs of training.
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
import {
  floatGemm,
  leftOperand,
  multiply,
  type Product,
  rightOperand,
} from '../../../golden/product.js';

/** A register bit that flips once in one GEMM of `iteration`, or is stuck from `iteration` on. */
export interface PeFault extends StuckLink {
  kind: 'transient' | 'permanent';
  iteration: number;
  /**
   * When a transient fault occurs, as fractions from 0 to 1: which GEMM of the iteration, which
   * activation row, and which tile down and across the weights.
   */
  when: Record<'gemm' | 'row' | 'down' | 'across', number>;
}

/** Draws a fault in any PE. `drawBit` chooses among the bits of its register's format. */
export function drawPeFault(
  grid: FloatGrid,
  { kind, iteration }: Pick<PeFault, 'kind' | 'iteration'>,
  random: Random,
  drawBit: (format: FloatFormat) => number,
): PeFault {
  const site = random.pick(SITES);
  return {
    kind,
    iteration,
    site,
    row: random.below(grid.rows),
    col: random.below(grid.cols),
    bit: drawBit(formatAt(grid, site)),
    value: random.pick([0, 1]),
    when: {
      gemm: random.uniform(),
      row: random.uniform(),
      down: random.uniform(),
      across: random.uniform(),
    },
  };
}

/** Names a bit in a way that holds for every format. The fraction's bits share one name. */
export function nameBit({ fractionWidth, exponentWidth }: FloatFormat, bit: number): string {
  const belowTop = fractionWidth + exponentWidth - 1 - bit;
  if (belowTop < 0) return 'sign';
  if (bit < fractionWidth) return 'fraction';
  return belowTop === 0 ? 'exponent MSB' : `exponent MSB-${belowTop}`;
}

export function stuckProduct(
  product: Product,
  grid: FloatGrid,
  links: readonly StuckLink[],
): Float64Array {
  return floatGemm(leftOperand(product), rightOperand(product), grid, links).data;
}

/**
 * Computes a product with one bit flip. A flipped sum corrupts one result, a flipped activation the
 * results to its east, and a flipped weight the rest of its column.
 */
export function flippedProduct(product: Product, grid: FloatGrid, fault: PeFault): Float64Array {
  const a = leftOperand(product);
  const w = rightOperand(product);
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
