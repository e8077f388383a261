// A product with one stuck bit, fast enough to put into every GEMM of a training run.
import { FORMATS } from '../../../core/float-format.js';
import { columnOf } from '../../../core/tensor.js';
import { type FloatGrid, formatAt, reaches, type StuckLink } from '../../../golden/float-gemm.js';
import {
  floatGemm,
  leftOperand,
  multiply,
  type Product,
  rightOperand,
} from '../../../golden/product.js';
import { stuckProduct } from './training-faults.js';

type Forcer = (value: number) => number;

const QUIET_NAN = FORMATS.fp32.encode(NaN);
const float32 = new Float32Array(1);
const bits = new Int32Array(float32.buffer);

/** Gives the same results as `stuckProduct`. */
export function multiplyWithStuckBit(
  product: Product,
  grid: FloatGrid,
  link: StuckLink,
): Float64Array {
  const format = formatAt(grid, link.site);
  // The fast way needs numbers that are the upper bits of a float32.
  if (grid.sum !== FORMATS.fp32 || format === FORMATS.fp16)
    return stuckProduct(product, grid, [link]);
  const mask = 1 << (32 - format.lane.width + link.bit);
  const force: Forcer = (value) => {
    float32[0] = value;
    if (Number.isNaN(value)) bits[0] = QUIET_NAN;
    bits[0] = link.value ? bits[0] | mask : bits[0] & ~mask;
    return float32[0];
  };
  return (link.site === 'sum' ? forceSums : forceOperand)(product, grid, link, force);
}

function forceSums(
  product: Product,
  grid: FloatGrid,
  link: StuckLink,
  force: Forcer,
): Float64Array {
  const { source, rows, taps } = product;
  const w = rightOperand(product);
  const [depth, width] = w.shape;
  const sums = multiply(product).slice();
  for (let col = link.col; col < width; col += grid.cols) {
    const weights = columnOf(w, col);
    for (let row = 0; row < rows.length; row++) {
      let total = 0;
      for (let k = 0; k < depth;) {
        let partial = 0;
        for (let pe = 0; pe < grid.rows; pe++, k++) {
          const term = k < depth ? Math.fround(source[rows[row] + taps[k]] * weights[k]) : 0;
          partial = Math.fround(partial + term);
          if (pe === link.row) partial = force(partial);
        }
        total = Math.fround(total + partial);
      }
      sums[row * width + col] = total;
    }
  }
  return sums;
}

/** Forces the bit in the operand's matrix. In a tile's padding it would only multiply a zero. */
function forceOperand(
  product: Product,
  grid: FloatGrid,
  link: StuckLink,
  force: Forcer,
): Float64Array {
  const a = leftOperand(product);
  const { shape, data } = rightOperand(product);
  const w = { shape, data: data.slice() };
  const [depth, width] = shape;
  for (let k = link.row; k < depth; k += grid.rows) {
    if (link.site === 'weight')
      for (let at = k * width; at < (k + 1) * width; at++) w.data[at] = force(w.data[at]);
    else for (let at = k; at < a.data.length; at += depth) a.data[at] = force(a.data[at]);
  }
  const sums = multiply(product).slice();
  const forced = floatGemm(a, w, grid).data;
  for (let col = 0; col < width; col++) {
    if (!reaches(link, col % grid.cols)) continue;
    for (let at = col; at < sums.length; at += width) sums[at] = forced[at];
  }
  return sums;
}
