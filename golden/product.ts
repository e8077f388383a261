// A SIMD GEMM. It reads its left operand through index tables, so a convolution needs no im2col.
import { FORMATS } from '../core/float-format.js';
import { type Tensor, zeros } from '../core/tensor.js';
import {
  floatColumn,
  type FloatGrid,
  plainFloatGemm,
  reaches,
  type StuckLink,
} from './float-gemm.js';
import { gemm } from './gemm.js';
import { Kernel } from './kernels/kernel.js';

/** A large operand is kept in the narrowest array that holds its values exactly. */
export type Numbers = Float64Array | Float32Array | Int16Array;

export interface Product {
  /** A[m][k] is source[rows[m] + taps[k]]. `multiply` needs both tables in ascending order. */
  source: Numbers;
  rows: Int32Array;
  taps: Int32Array;
  weights: { shape: number[]; data: Numbers };
  /** The largest magnitude in `source`. Set it only if all operands are integers. */
  bound?: number;
  /** If set, add in the same order and format as this float array. */
  float?: FloatGrid;
}

export function leftOperand({ source, rows, taps }: Product): Tensor {
  const a = zeros(rows.length, taps.length);
  for (let row = 0, at = 0; row < rows.length; row++) {
    for (let tap = 0; tap < taps.length; tap++) a.data[at++] = source[rows[row] + taps[tap]];
  }
  return a;
}

export function rightOperand({ weights: { shape, data } }: Product): Tensor {
  return { shape, data: data instanceof Float64Array ? data : new Float64Array(data) };
}

/** Weights in the order that the kernel reads them, and the source byte offset of each step. */
interface Packed {
  weights: Int32Array;
  steps: Int32Array;
  /** For integers: the largest |weight|. `heaviest` is the largest sum of |weight| in a column. */
  largest: number;
  heaviest: number;
}

const packings = new WeakMap<Product['weights'], Packed>();

function pack({
  taps,
  weights: {
    shape: [, cols],
    data,
  },
  bound,
}: Product): Packed {
  const whole = bound !== undefined;
  const firsts: number[] = [];
  const paired = (tap: number): boolean => whole && taps[tap + 1] === taps[tap] + 1;
  for (let tap = 0; tap < taps.length; tap += paired(tap) ? 2 : 1) firsts.push(tap);
  const weights = new Int32Array(8 * Math.ceil(cols / 8) * firsts.length);
  const shorts = new Int16Array(weights.buffer);
  const floats = new Float32Array(weights.buffer);
  const totals = new Float64Array(cols);
  let largest = 0;
  for (let step = 0; step < firsts.length; step++) {
    const from = firsts[step] * cols;
    const isPair = paired(firsts[step]);
    for (let col = 0; col < cols; col++) {
      const at = 8 * ((col >> 3) * firsts.length + step) + (col & 7);
      if (!whole) {
        floats[at] = data[from + col];
        continue;
      }
      const first = (shorts[2 * at] = data[from + col]);
      const second = (shorts[2 * at + 1] = isPair ? data[from + cols + col] : 0);
      totals[col] += Math.abs(first) + Math.abs(second);
      largest = Math.max(largest, Math.abs(first), Math.abs(second));
    }
  }
  const steps = new Int32Array(firsts.map((tap) => taps[tap] * (whole ? 2 : 4)));
  return { weights, steps, largest, heaviest: totals.reduce((a, b) => Math.max(a, b), 0) };
}

const tile = [0, 1, 2, 3];
const TEMPLATE = new URL('kernels/product.wat.hbs', import.meta.url);

const FLOAT = {
  tile,
  integer: false,
  tiled: false,
  add: 'f32x4.add',
  times: 'f32x4.mul',
  widen: 'f64x2.promote_low_f32x4',
};
const KERNELS = {
  whole: new Kernel(TEMPLATE, {
    tile,
    integer: true,
    tiled: false,
    add: 'i32x4.add',
    times: 'i32x4.dot_i16x8_s',
    widen: 'f64x2.convert_low_i32x4_s',
  }),
  float: new Kernel(TEMPLATE, FLOAT),
  tiled: new Kernel(TEMPLATE, { ...FLOAT, tiled: true }),
};

/**
 * Returns the product in row-major order, in a buffer that the next call may overwrite. Integer
 * products are exact; others are summed in float32.
 */
export function multiply(product: Product): Float64Array {
  const { source, rows, taps, weights, bound, float } = product;
  if (float && float.sum !== FORMATS.fp32)
    return plainFloatGemm(leftOperand(product), rightOperand(product), float).data;
  const packed = packings.get(weights) ?? pack(product);
  packings.set(weights, packed);
  const overflows =
    bound !== undefined &&
    (Math.max(bound, packed.largest) >= 2 ** 15 || bound * packed.heaviest >= 2 ** 31);
  if (overflows || rows.length * packed.weights.length === 0)
    return gemm(leftOperand(product), rightOperand(product)).data;

  const [kernel, size] =
    bound === undefined ? [KERNELS[float ? 'tiled' : 'float'], 4] : [KERNELS.whole, 2];
  const cols = weights.shape[1];
  const tiled = 4 * Math.ceil(rows.length / 4);
  const used = source.subarray(rows[0], rows[rows.length - 1] + taps[taps.length - 1] + 1);
  const [sourceAt, rowsAt, stepsAt, weightsAt, sumsAt] = kernel.layOut([
    size * used.length + 2,
    4 * tiled,
    packed.steps.byteLength,
    packed.weights.byteLength,
    8 * (tiled * cols + 8),
  ]);
  const { int16, int32, float32, float64 } = kernel.views;
  (bound === undefined ? float32 : int16).set(used, sourceAt / size);
  for (let row = 0; row < tiled; row++)
    int32[rowsAt / 4 + row] = row < rows.length ? size * (rows[row] - rows[0]) : 0;
  int32.set(packed.steps, stepsAt / 4);
  int32.set(packed.weights, weightsAt / 4);
  kernel.exports.multiply(
    sourceAt,
    rowsAt,
    rowsAt + 4 * tiled,
    stepsAt,
    stepsAt + packed.steps.byteLength,
    weightsAt,
    sumsAt,
    cols,
    4 * (float?.rows ?? 0),
  );
  return float64.subarray(sumsAt / 8, sumsAt / 8 + rows.length * cols);
}

/**
 * Describes `a × weights` as a `Product`. The weights must not change, as their packing is cached.
 */
export function describeProduct(a: Tensor, weights: Tensor): Product {
  const [height, depth] = a.shape;
  const rows = new Int32Array(height).map((_, row) => row * depth);
  return { source: a.data, rows, taps: new Int32Array(depth).map((_, tap) => tap), weights };
}

/**
 * Computes a float array's product bit-exactly, without simulating cycles. Only the columns that a
 * stuck bit affects use the slow loop.
 */
export function floatGemm(
  a: Tensor,
  w: Tensor,
  float: FloatGrid,
  stuck: readonly StuckLink[] = [],
): Tensor {
  const data = multiply({ ...describeProduct(a, w), float }).slice();
  const into = { shape: [a.shape[0], w.shape[1]], data };
  for (let col = 0; col < w.shape[1]; col++) {
    if (stuck.some((link) => reaches(link, col % float.cols)))
      floatColumn({ a, w, into }, col, float, stuck);
  }
  return into;
}
