// Converts the operators that run on the array.
import { InputError } from '../../../core/errors.js';
import { UNBOUNDED } from '../../operators/parts/origin.js';
import type { Range } from '../../../core/int-type.js';
import { vector } from '../../value.js';
import type { Attributes, Conversion, Converter } from '../conversion.js';
import {
  decodeValues,
  isQuantised,
  type Operation,
  quantisationOf,
  type Tensor,
  Unsupported,
} from '../operation.js';
import { CHANNELS_FIRST, ownOrder } from '../orders.js';
import { PADDINGS } from '../schema.js';
import { clampOutput, fusedRange, integerRange, runsOnIntegers } from './fused.js';
import { fixedSides, heightAndWidth, outputSides, windowAttributes } from './images.js';

/** Turns depthwise filters of 1 × H × W × O into O × 1 × H × W, and transposed ones of O × H × W × I into I × O × H × W. */
const LAST_AXIS_FIRST = [3, 0, 1, 2];

interface Layer {
  /** The ONNX operator. Its integer twin has the same name among TFLite's records. */
  op: 'Conv' | 'ConvTranspose' | 'Gemm' | 'MatMul';
  x: Tensor;
  /** The graph's tensor that holds `x`. */
  source: string;
  w: Tensor;
  /** The order that `op` takes the weights in, and the axis of `w` that has the output's channels. */
  order: number[];
  channelAxis: number;
  bias?: Tensor;
  attributes?: Attributes;
  range: Range;
}

function addIntegerLayer(operation: Operation, graph: Conversion, layer: Layer): string {
  const { op, x, source, w, order, bias, attributes, range } = layer;
  const { output } = operation;
  if (w.type !== x.type || !isQuantised(w))
    throw new Unsupported(`on ${x.type} values with ${w.type} weights`);
  if (w.scales.length > 1 && w.axis !== layer.channelAxis)
    throw new Unsupported('with weight scales that do not run along its filters');
  if (bias && bias.type !== 'int32') throw new Unsupported(`with a bias of ${bias.type}`);
  // These kernels multiply the two scales in float32, and the others in float64.
  const inFloat32 = w.scales.length === 1 && (!op.startsWith('Conv') || x.type === 'uint8');
  const inputs = [
    source,
    ...graph.scaling(x),
    graph.read(w, order),
    ...graph.scaling(w),
    ...graph.scaling(output),
    ...(bias ? [graph.read(bias, [0])] : []),
  ];
  return graph.add(`tflite.${op}`, inputs, {
    ...attributes,
    ...integerRange(output, range),
    float32_product: Number(inFloat32),
  });
}

/** An integer bias is in units of the input's scale times the weights', whatever scale the file gives it. */
function readRealBias(graph: Conversion, { x, w }: Layer, bias: Tensor): string {
  if (!isQuantised(x)) return graph.read(bias, [0]);
  if (!bias.bytes) throw new Unsupported('with an integer bias that the model computes');
  const { scale } = quantisationOf(x);
  const data = decodeValues(bias).map((value, at) =>
    Math.fround(value * scale * w.scales[at % w.scales.length]),
  );
  return graph.constant(vector(data, 'float32'));
}

function addLayer(operation: Operation, graph: Conversion, layer: Layer): string {
  const { op, x, source, w, order, bias, attributes, range } = layer;
  if (runsOnIntegers(operation, graph, [x])) return addIntegerLayer(operation, graph, layer);
  if (isQuantised(w) && !isQuantised(x))
    graph.notices.add(
      'has dynamic-range layers, with integer weights and float inputs. TFLite quantises those inputs anew in each run and Systolith does not, so the outputs differ a little.',
    );
  const inputs = [source, graph.readReal(w, order)];
  const addend = bias ? [readRealBias(graph, layer, bias)] : [];
  let name = graph.add(op, op === 'MatMul' ? inputs : [...inputs, ...addend], attributes);
  if (bias && op === 'MatMul') name = graph.add('Add', [name, ...addend]);
  return clampOutput(graph, name, operation.output, range);
}

function convolution(order: number[], channelAxis: number): Converter {
  return (operation, graph) => {
    const x = operation.input(0);
    const w = operation.input(1);
    const group = x.shape[3] / w.shape[order[1]];
    if (!Number.isInteger(group) || group < 1)
      throw new InputError(
        `an input of ${x.shape.join(' × ')} does not go with weights of ${w.shape.join(' × ')}`,
      );
    const dilations = heightAndWidth(operation, 'dilation_h_factor', 'dilation_w_factor');
    const name = addLayer(operation, graph, {
      op: 'Conv',
      x,
      source: graph.read(x, CHANNELS_FIRST),
      w,
      order,
      channelAxis,
      bias: operation.inputs.at(2),
      attributes: { ...windowAttributes(operation), dilations, group },
      range: fusedRange(operation),
    });
    return { name, order: CHANNELS_FIRST };
  };
}

export const CONV_2D = convolution(CHANNELS_FIRST, 0);
/** TFLite, too, takes the depth multiplier from the shapes and not from the option. */
export const DEPTHWISE_CONV_2D = convolution(LAST_AXIS_FIRST, 3);

/** TFLite crops the front by the padding of the forward convolution, and then crops or extends the back to the output's size. */
function transposedPadding(operation: Operation, strides: number[]): Attributes {
  const same = operation.choice('padding', PADDINGS) === 'SAME';
  const kernels = operation.input(1).shape.slice(1, 3);
  const lengths = fixedSides(operation.input(2));
  const axes = outputSides(operation, 0).map((side, axis) => {
    const stride = strides[axis];
    const kernel = kernels[axis];
    const windows = Math.ceil((same ? side : side - kernel + 1) / stride);
    const front = Math.max(0, (windows - 1) * stride + kernel - side) >> 1;
    return { front, back: (lengths[axis] - 1) * stride + kernel - front - side };
  });
  return {
    pads: [...axes.map(({ front }) => front), ...axes.map(({ back }) => Math.max(back, 0))],
    output_padding: axes.map(({ back }) => Math.max(-back, 0)),
  };
}

export const TRANSPOSE_CONV: Converter = (operation, graph) => {
  const x = operation.input(2);
  const strides = heightAndWidth(operation, 'stride_h', 'stride_w');
  const name = addLayer(operation, graph, {
    op: 'ConvTranspose',
    x,
    source: graph.read(x, CHANNELS_FIRST),
    w: operation.input(1),
    order: LAST_AXIS_FIRST,
    channelAxis: 0,
    bias: operation.inputs.at(3),
    attributes: { strides, ...transposedPadding(operation, strides) },
    range: fusedRange(operation),
  });
  return { name, order: CHANNELS_FIRST };
};

export const FULLY_CONNECTED: Converter = (operation, graph) => {
  const x = operation.input(0);
  const w = operation.input(1);
  operation.choice('weights_format', ['DEFAULT']);
  const rank = operation.option('keep_num_dims') ? graph.orderOf(x).length : 2;
  const flattens = rank === 2 && (x.shape.length !== 2 || x.shape[1] !== w.shape[1]);
  const source = flattens
    ? graph.add('Reshape', [graph.read(x), graph.integers([-1, w.shape[1]])])
    : graph.read(x);
  const form: Pick<Layer, 'op' | 'order' | 'attributes'> =
    rank === 2
      ? { op: 'Gemm', order: [0, 1], attributes: { transB: 1 } }
      : { op: 'MatMul', order: [1, 0] };
  const name = addLayer(operation, graph, {
    ...form,
    x,
    source,
    w,
    channelAxis: 0,
    bias: operation.inputs.at(2),
    range: fusedRange(operation),
  });
  return { name, order: ownOrder(rank) };
};

export const BATCH_MATMUL: Converter = (operation, graph) => {
  const x = operation.input(0);
  const w = operation.input(1);
  const orderFor = (tensor: Tensor, option: string): number[] => {
    const order = ownOrder(Math.max(2, graph.orderOf(tensor).length));
    return operation.option(option) ? [...order.slice(0, -2), ...order.slice(-2).reverse()] : order;
  };
  const rows = orderFor(x, 'adj_x');
  const order = orderFor(w, 'adj_y');
  const name = addLayer(operation, graph, {
    op: 'MatMul',
    x,
    source: graph.read(x, rows),
    w,
    order,
    channelAxis: order[order.length - 1],
    range: UNBOUNDED,
  });
  return { name, order: ownOrder(Math.max(rows.length, order.length)) };
};
