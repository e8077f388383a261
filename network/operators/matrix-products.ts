// Matrix products, which run on the array.
import { times } from '../../core/arrays.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import { broadcastShape, broadcastTable, steps } from '../value.js';
import type { LayerSizes, Lowering } from './parts/lowering.js';
import { type Geometry, INTEGER_FORM, mismatch, onArray, QLINEAR_FORM } from './parts/on-array.js';
import { before, FLAG, FLOAT, like, NUMBERS, optional } from './signature.js';

function measureGemm(node: Node, x: number[], w: number[]): LayerSizes {
  const [m, k] = node.number('transA', 0) ? x.toReversed() : x;
  const [inner, cols] = node.number('transB', 0) ? w.toReversed() : w;
  if (k !== inner || x.length !== 2 || w.length !== 2) throw mismatch(x, w);
  return { shape: [m, cols], m, k, cols, groups: 1 };
}

function lowerGemm(node: Node, x: number[], w: number[]): Lowering {
  const transposeX = node.number('transA', 0);
  const transposeW = node.number('transB', 0);
  const { shape, m: height, k: depth, cols } = measureGemm(node, x, w);
  return {
    shape,
    groups: [{ source: 0, weight: 0, output: 0, channel: 0 }],
    rows: steps(height, transposeX ? 1 : depth),
    taps: steps(depth, transposeX ? height : 1),
    input: { axis: transposeX, summed: [1 - transposeX] },
    weights: {
      cols,
      taps: steps(depth, transposeW ? 1 : cols),
      perCol: transposeW ? depth : 1,
      axis: 1 - transposeW,
      summed: [transposeW],
    },
    outputs: { rows: steps(height, cols), perCol: 1 },
  };
}

/** Follows NumPy's matmul. If there is only one weight matrix, the whole batch becomes the rows of one GEMM. */
function measureMatMul(_: Node, x: number[], w: number[]): LayerSizes {
  const [height, depth] = [1, ...x].slice(-2);
  const [inner, cols] = w.length === 1 ? [w[0], 1] : w.slice(-2);
  if (depth !== inner || x.length === 0) throw mismatch(x, w);
  const batch = broadcastShape([x.slice(0, -2), w.slice(0, -2)]);
  const shared = sizeOf(w.slice(0, -2)) === 1;
  return {
    shape: [...batch, ...(x.length > 1 ? [height] : []), ...(w.length > 1 ? [cols] : [])],
    m: shared ? sizeOf(batch) * height : height,
    k: depth,
    cols,
    groups: shared ? 1 : sizeOf(batch),
  };
}

function lowerMatMul(node: Node, x: number[], w: number[]): Lowering {
  const { shape, m: rows, k: depth, cols, groups } = measureMatMul(node, x, w);
  const height = x.at(-2) ?? 1;
  const batches = [x.slice(0, -2), w.slice(0, -2)];
  const [xMatrices, wMatrices] = batches.map((own) => broadcastTable(own, broadcastShape(batches)));
  return {
    shape,
    groups: times(groups, (at) => ({
      source: xMatrices[at] * height * depth,
      weight: wMatrices[at] * depth * cols,
      output: at * height * cols,
      channel: 0,
    })),
    rows: steps(rows, depth),
    taps: steps(depth, 1),
    input: { axis: Math.max(x.length - 2, 0), summed: [x.length - 1] },
    weights: {
      cols,
      taps: steps(depth, cols),
      perCol: 1,
      axis: w.length - 1,
      summed: [Math.max(w.length - 2, 0)],
    },
    outputs: { rows: steps(rows, cols), perCol: 1 },
  };
}

const MATMUL: Geometry = {
  lower: lowerMatMul,
  measure: measureMatMul,
  inputChannelAxis: (_, rank) => rank - 1,
  outputChannelAxis: (rank) => rank - 1,
  hasOneMatrix: (_, w) => w.length === 2,
};

const GEMM: Geometry = {
  ...MATMUL,
  attributes: { alpha: FLOAT, beta: FLOAT, transA: FLAG, transB: FLAG, broadcast: before(7, FLAG) },
  lower: lowerGemm,
  measure: measureGemm,
  inputChannelAxis: (node) => 1 - node.number('transA', 0),
};

export const Gemm = onArray(GEMM, {
  inputs: { A: NUMBERS, B: like(0), C: optional(like(0)) },
  operands: ([x, w, addend]) => ({ x, w, addend }),
  takesBias: true,
  trainable: true,
});

export const MatMul = onArray(MATMUL, {
  inputs: { A: NUMBERS, B: like(0) },
  operands: ([x, w]) => ({ x, w }),
  trainable: true,
});

export const MatMulInteger = onArray(MATMUL, INTEGER_FORM);
export const QLinearMatMul = onArray(MATMUL, QLINEAR_FORM);
