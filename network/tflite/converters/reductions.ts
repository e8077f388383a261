// Converts the operators that work along whole axes.
import { axisOf, scalar } from '../../value.js';
import type { Converter } from '../conversion.js';
import { Unsupported } from '../operation.js';
import { withoutAxes } from '../orders.js';
import { runsOnIntegers, scalingAttributes } from './fused.js';

/** `integerOp` takes the place of `floatOp` on quantised integers. */
function reduction(floatOp: string, integerOp?: string): Converter {
  return (operation, graph) => {
    const x = operation.input(0);
    const { name: source, order } = graph.view(x);
    const axes = [...new Set(operation.list(1, 'axes').map((axis) => axisOf(axis, order.length)))];
    const keepdims = Number(operation.option('keep_dims') !== 0);
    if (axes.length === 0) throw new Unsupported('over no axis');
    const inputs = [source, graph.integers(axes.map((axis) => order.indexOf(axis)))];
    const op = runsOnIntegers(operation, graph, [x]) ? integerOp : floatOp;
    if (!op) throw new Unsupported(`on ${x.type} values`);
    const scaling = op === floatOp ? {} : scalingAttributes(operation, [x]);
    const name = graph.add(op, inputs, { keepdims, ...scaling });
    return { name, order: keepdims ? order : withoutAxes(order, axes) };
  };
}

export const MEAN = reduction('ReduceMean', 'tflite.ReduceMean');
export const SUM = reduction('ReduceSum');
export const REDUCE_MAX = reduction('ReduceMax', 'ReduceMax');

export const ARG_MAX: Converter = (operation, graph) => {
  const { name, order } = graph.view(operation.input(0));
  const axis = axisOf(operation.list(1, 'an axis')[0], order.length);
  const indices = graph.add('ArgMax', [name], { axis: order.indexOf(axis), keepdims: 0 });
  return {
    name: graph.cast(indices, operation.output),
    order: withoutAxes(order, [axis]),
  };
};

export const SOFTMAX: Converter = (operation, graph) => {
  const x = operation.input(0);
  const { name, order } = graph.view(x);
  const axis = order.indexOf(order.length - 1);
  const beta = operation.option('beta');
  if (!runsOnIntegers(operation, graph, [x])) {
    const logits = beta === 1 ? name : graph.add('Mul', [name, graph.constant(scalar(beta))]);
    return { name: graph.add('Softmax', [logits], { axis }), order };
  }
  const { scales, zeros, type } = operation.output;
  if (Math.abs(256 * scales[0] - 1) > 0.001 || zeros[0] !== (type === 'int8' ? -128 : 0))
    throw new Unsupported('with an output that does not span 0 to 1');
  if (!(beta * x.scales[0] > 2 ** -26))
    throw new Unsupported(`with beta = ${beta} for a scale of ${x.scales[0]}`);
  return {
    name: graph.add('tflite.Softmax', [name], { axis, beta, ...scalingAttributes(operation, [x]) }),
    order,
  };
};

export const LOG_SOFTMAX: Converter = (operation, graph) => {
  const x = operation.input(0);
  if (runsOnIntegers(operation, graph, [x])) throw new Unsupported(`on ${x.type} values`);
  const { name, order } = graph.view(x);
  return {
    name: graph.add('LogSoftmax', [name], { axis: order.indexOf(order.length - 1) }),
    order,
  };
};
