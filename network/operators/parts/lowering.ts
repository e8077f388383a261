// A convolution or a matrix product as GEMMs. Nothing is copied: tables say where each operand lies.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { sizeOf } from '../../../core/tensor.js';
import type { Inputs, Node } from '../../graph.js';
import type { Axes } from '../../layers/parameters.js';
import { broadcastShape, broadcastTable, offsetTable, steps, type Value } from '../../value.js';
import {
  before,
  FLAG,
  FLOAT,
  INT,
  INTEGERS,
  like,
  NUMBERS,
  optional,
  REALS,
  type Signature,
} from '../signature.js';
import { WINDOW_ATTRIBUTES, Windows } from './windows.js';

/** Where one GEMM of a layer starts in the source, the weights and the output, and its first channel. */
export type Group = Record<'source' | 'weight' | 'output' | 'channel', number>;

export interface Lowering {
  shape: number[];
  /** Of a convolution, whose source is the padded input. */
  windows?: Windows;
  groups: Group[];
  /** A[m][k] is at rows[m] + taps[k] of the source. */
  rows: Int32Array;
  taps: Int32Array;
  /** The input's axes. A list of scales for it has one for each row. */
  input: Axes;
  /** W[k][n] is at k × perTap + n × perCol of the weights, whose channels run along `axis`. */
  weights: { cols: number; perTap: number; perCol: number } & Axes;
  /** Output [m][n] is at rows[m] + n × perCol. */
  outputs: { rows: Int32Array; perCol: number };
}

/** A layer's inputs by their roles: `y` is the output. */
export type Operands = Record<'x' | 'w', Value> &
  Partial<Record<'bias' | `${'x' | 'w' | 'y'}${'Scale' | 'Zero'}`, Value>>;

export interface LayerOperator extends Signature {
  /** From the shapes of its input and its weights. */
  lower: (node: Node, x: number[], w: number[]) => Lowering;
  operands: (inputs: Inputs) => Operands;
  /** It takes integers with their zero points. */
  quantised?: boolean;
}

function mismatch(x: number[], w: number[]): InputError {
  return new InputError(
    `an input of ${x.join(' × ')} does not go with weights of ${w.join(' × ')}`,
  );
}

function convolution(node: Node, x: number[], w: number[]): Lowering {
  const [batch, channels, ...sides] = x;
  const [filters, depth, ...kernel] = w;
  const count = node.number('group', 1);
  if (channels !== depth * count || filters % count !== 0) throw mismatch(x, w);
  const windows = new Windows(node, sides, kernel);
  const { plane } = windows;
  const area = windows.starts.length;
  const cols = filters / count;
  const taps = offsetTable([steps(depth, plane), windows.taps]);
  return {
    shape: [batch, filters, ...windows.sides],
    windows,
    groups: times(count, (group) => ({
      source: group * depth * plane,
      weight: group * cols * taps.length,
      output: group * cols * area,
      channel: group * cols,
    })),
    rows: offsetTable([steps(batch, channels * plane), windows.starts]),
    taps,
    // ONNX gives the input of a convolution one scale, so no axis is free to have several.
    input: { axis: 0, summed: [...x.keys()] },
    weights: { cols, perTap: 1, perCol: taps.length, axis: 0, summed: [...w.keys()].slice(1) },
    outputs: { rows: offsetTable([steps(batch, filters * area), steps(area, 1)]), perCol: area },
  };
}

function gemm(node: Node, x: number[], w: number[]): Lowering {
  const turnX = node.number('transA', 0);
  const turnW = node.number('transB', 0);
  const [height, depth] = turnX ? x.toReversed() : x;
  const [inner, cols] = turnW ? w.toReversed() : w;
  if (depth !== inner || x.length !== 2 || w.length !== 2) throw mismatch(x, w);
  return {
    shape: [height, cols],
    groups: [{ source: 0, weight: 0, output: 0, channel: 0 }],
    rows: steps(height, turnX ? 1 : depth),
    taps: steps(depth, turnX ? height : 1),
    input: { axis: turnX, summed: [1 - turnX] },
    weights: {
      cols,
      perTap: turnW ? 1 : cols,
      perCol: turnW ? depth : 1,
      axis: 1 - turnW,
      summed: [turnW],
    },
    outputs: { rows: steps(height, cols), perCol: 1 },
  };
}

/** As NumPy's matmul. With one matrix of weights, the whole batch is rows of one GEMM. */
function matMul(_: Node, x: number[], w: number[]): Lowering {
  const [height, depth] = [1, ...x].slice(-2);
  const [inner, cols] = w.length === 1 ? [w[0], 1] : w.slice(-2);
  if (depth !== inner || x.length === 0) throw mismatch(x, w);
  const batch = broadcastShape([x.slice(0, -2), w.slice(0, -2)]);
  const shared = sizeOf(w.slice(0, -2)) === 1;
  const [ofX, ofW] = [x, w].map((shape) => broadcastTable(shape.slice(0, -2), batch));
  const rows = shared ? sizeOf(batch) * height : height;
  return {
    shape: [...batch, ...(x.length > 1 ? [height] : []), ...(w.length > 1 ? [cols] : [])],
    groups: times(shared ? 1 : ofX.length, (at) => ({
      source: ofX[at] * height * depth,
      weight: ofW[at] * depth * cols,
      output: at * height * cols,
      channel: 0,
    })),
    rows: steps(rows, depth),
    taps: steps(depth, 1),
    input: { axis: Math.max(x.length - 2, 0), summed: [x.length - 1] },
    weights: {
      cols,
      perTap: cols,
      perCol: 1,
      axis: w.length - 1,
      summed: [Math.max(w.length - 2, 0)],
    },
    outputs: { rows: steps(rows, cols), perCol: 1 },
  };
}

const CONVOLUTION = { lower: convolution, attributes: { ...WINDOW_ATTRIBUTES, group: INT } };

const plainOperands = ([x, w, bias]: Inputs): Operands => ({ x, w, bias });

const INTEGER: Omit<LayerOperator, 'lower'> = {
  inputs: {
    x: INTEGERS,
    w: INTEGERS,
    x_zero_point: optional(like(0)),
    w_zero_point: optional(like(1)),
  },
  operands: ([x, w, xZero, wZero]) => ({ x, w, xZero, wZero }),
  quantised: true,
};

const LINEAR: Omit<LayerOperator, 'lower'> = {
  inputs: {
    x: INTEGERS,
    x_scale: REALS,
    x_zero_point: like(0),
    w: INTEGERS,
    w_scale: REALS,
    w_zero_point: like(3),
    y_scale: REALS,
    y_zero_point: INTEGERS,
  },
  operands([x, xScale, xZero, w, wScale, wZero, yScale, yZero, bias]) {
    return { x, xScale, xZero, w, wScale, wZero, yScale, yZero, bias };
  },
  quantised: true,
};

/** The operators that run on the hardware. */
export const LOWERINGS = new Map<string, LayerOperator>([
  [
    'Conv',
    {
      ...CONVOLUTION,
      inputs: { X: REALS, W: like(0), B: optional(like(0)) },
      operands: plainOperands,
    },
  ],
  ['ConvInteger', { ...CONVOLUTION, ...INTEGER }],
  [
    'QLinearConv',
    { ...CONVOLUTION, ...LINEAR, inputs: { ...LINEAR.inputs, B: optional(INTEGERS) } },
  ],
  [
    'Gemm',
    {
      lower: gemm,
      inputs: { A: NUMBERS, B: like(0), C: optional(like(0)) },
      attributes: {
        alpha: FLOAT,
        beta: FLOAT,
        transA: FLAG,
        transB: FLAG,
        broadcast: before(7, FLAG),
      },
      operands: plainOperands,
    },
  ],
  ['MatMul', { lower: matMul, inputs: { A: NUMBERS, B: like(0) }, operands: plainOperands }],
  ['MatMulInteger', { lower: matMul, ...INTEGER }],
  ['QLinearMatMul', { lower: matMul, ...LINEAR }],
]);
