// Convolutions, which run on the array as one GEMM per group.
import { times } from '../../core/arrays.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import { offsetTable, steps } from '../value.js';
import type { LayerSizes, Lowering } from './parts/lowering.js';
import {
  type Form,
  type Geometry,
  INTEGER_FORM,
  mismatch,
  onArray,
  QLINEAR_FORM,
} from './parts/on-array.js';
import { TRANSPOSED_CONVOLUTION } from './parts/transposed-convolution.js';
import { measureAxes, WINDOW_ATTRIBUTES, Windows } from './parts/windows.js';
import { INT, INTEGERS, like, optional, REALS } from './signature.js';

function measureConvolution(node: Node, x: number[], w: number[]): LayerSizes {
  const [batch, channels, ...inputSides] = x;
  const [filters, depth, ...kernel] = w;
  const groups = node.number('group', 1);
  if (channels !== depth * groups || filters % groups !== 0) throw mismatch(x, w);
  const sides = measureAxes(node, inputSides, kernel).map(({ outputs }) => outputs);
  const shape = [batch, filters, ...sides];
  return {
    shape,
    m: batch * sizeOf(sides),
    k: depth * sizeOf(kernel),
    cols: filters / groups,
    groups,
  };
}

function lowerConvolution(node: Node, x: number[], w: number[]): Lowering {
  const [batch, channels, ...sides] = x;
  const [filters, depth, ...kernel] = w;
  const { shape, cols, groups: count } = measureConvolution(node, x, w);
  const windows = new Windows(node, sides, kernel);
  const { plane } = windows;
  const area = windows.starts.length;
  const taps = offsetTable([steps(depth, plane), windows.taps]);
  return {
    shape,
    windows,
    groups: times(count, (group) => ({
      source: group * depth * plane,
      weight: group * cols * taps.length,
      output: group * cols * area,
      channel: group * cols,
    })),
    rows: offsetTable([steps(batch, channels * plane), windows.starts]),
    taps,
    // ONNX gives the input of a convolution one scale, so no axis may have a list of them.
    input: { axis: 0, summed: [...x.keys()] },
    weights: {
      cols,
      taps: steps(taps.length, 1),
      perCol: taps.length,
      axis: 0,
      summed: [...w.keys()].slice(1),
    },
    outputs: { rows: offsetTable([steps(batch, filters * area), steps(area, 1)]), perCol: area },
  };
}

const CONVOLUTION: Geometry = {
  attributes: { ...WINDOW_ATTRIBUTES, group: INT },
  lower: lowerConvolution,
  measure: measureConvolution,
  inputChannelAxis: () => 1,
  outputChannelAxis: () => 1,
  hasOneMatrix: (node) => node.number('group', 1) === 1,
  channels(node, from, { input, output }) {
    const depthwise = node.number('group', 1) === input[1] && input[1] === output[1];
    return depthwise && from.axis === 1 ? from : undefined;
  },
};

const FLOAT_FORM: Form = {
  inputs: { X: REALS, W: like(0), B: optional(like(0)) },
  operands: ([x, w, bias]) => ({ x, w, bias }),
  takesBias: true,
  trainable: true,
};

export const Conv = onArray(CONVOLUTION, FLOAT_FORM);
export const ConvTranspose = onArray(TRANSPOSED_CONVOLUTION, FLOAT_FORM);

export const ConvInteger = onArray(CONVOLUTION, INTEGER_FORM);

export const QLinearConv = onArray(CONVOLUTION, {
  ...QLINEAR_FORM,
  inputs: { ...QLINEAR_FORM.inputs, B: optional(INTEGERS) },
});
