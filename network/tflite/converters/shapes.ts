// Converts the operators that only move values. ONNX's own do so for quantised integers too.
import { InputError } from '../../../core/errors.js';
import { codeOf } from '../../onnx/tensor.js';
import { axesOf, axisOf, scalar } from '../../value.js';
import type { Conversion, Converter } from '../conversion.js';
import { type Operation, quantisationOf, type Tensor, Unsupported } from '../operation.js';
import { ownOrder, permutation, type View, withoutAxes } from '../orders.js';
import { readAligned } from './elementwise.js';

/** It adds no node: the same values now stand for other axes of the model. */
export const TRANSPOSE: Converter = (operation, graph) => {
  const { name, order } = graph.view(operation.input(0));
  const perm = axesOf(operation.list(1, 'a permutation'), order.length);
  if (perm.length !== order.length) throw new InputError('its permutation leaves out an axis');
  return { name, order: permutation(perm, order) };
};

/** Old files give the shape as an option, and write a scalar's as [0]. */
function statedShape(operation: Operation): number[] {
  if (operation.inputs.at(1)?.shape.length === 1) return operation.list(1, 'a shape');
  const shape = operation.optionList('new_shape');
  return shape.join() === '0' ? [] : shape;
}

export const RESHAPE: Converter = (operation, graph) => {
  const source = graph.read(operation.input(0));
  const given = operation.inputs.at(1);
  if (given && !given.bytes) {
    const shape = graph.add('Cast', [graph.read(given, [0])], { to: codeOf('int64') });
    return { name: graph.add('Reshape', [source, shape]), order: ownOrder(given.shape[0]) };
  }
  const shape = statedShape(operation);
  return {
    name: graph.add('Reshape', [source, graph.integers(shape)]),
    order: ownOrder(shape.length),
  };
};

/** Removes these axes of the model, each of length 1. */
export function squeeze(graph: Conversion, { name, order }: View, axes: number[]): View {
  if (axes.length === 0) return { name, order };
  const stored = graph.integers(axes.map((axis) => order.indexOf(axis)));
  return { name: graph.add('Squeeze', [name, stored]), order: withoutAxes(order, axes) };
}

/** Gives the model a new axis of length 1. It is stored before the axis that follows it, which turns a sequence of N × C × L into an image of N × C × 1 × L. */
export function unsqueeze(graph: Conversion, { name, order }: View, given: number): View {
  const axis = axisOf(given, order.length + 1);
  const at = axis === order.length ? axis : order.indexOf(axis);
  return {
    name: graph.add('Unsqueeze', [name, graph.integers([at])]),
    order: order.map((each) => (each < axis ? each : each + 1)).toSpliced(at, 0, axis),
  };
}

export const SQUEEZE: Converter = (operation, graph) => {
  const x = operation.input(0);
  const view = graph.view(x);
  const given = operation.optionList('squeeze_dims').map((axis) => axisOf(axis, view.order.length));
  const ones = [...x.shape.keys()].filter((axis) => x.shape[axis] === 1);
  return squeeze(graph, view, given.length > 0 ? [...new Set(given)] : ones);
};

export const EXPAND_DIMS: Converter = (operation, graph) =>
  unsqueeze(graph, graph.view(operation.input(0)), operation.list(1, 'an axis')[0]);

export const SHAPE: Converter = (operation, graph) => {
  const { name, order } = graph.view(operation.input(0));
  const places = graph.integers(permutation(order, ownOrder(order.length)));
  const sides = graph.add('Gather', [graph.add('Shape', [name]), places]);
  return { name: graph.cast(sides, operation.output), order: [0] };
};

/** The inputs of an operator that joins them, which must all be quantised as its output is. */
function listParts(operation: Operation): Tensor[] {
  const parts = [
    operation.input(0),
    ...operation.inputs.slice(1).map((_, at) => operation.input(at + 1)),
  ];
  const describe = ({ type, scales, zeros }: Tensor): string =>
    [type, scales, scales.length > 0 && zeros].join();
  if (parts.some((part) => describe(part) !== describe(operation.output)))
    throw new Unsupported('of inputs that differ from its output in type, scale or zero point');
  return parts;
}

export const CONCATENATION: Converter = (operation, graph) => {
  operation.choice('fused_activation_function', ['NONE']);
  const { names, order } = readAligned(graph, listParts(operation));
  const axis = order.indexOf(axisOf(operation.option('axis'), order.length));
  return { name: graph.add('Concat', names, { axis }), order };
};

export const PACK: Converter = (operation, graph) => {
  const { names, order } = readAligned(graph, listParts(operation));
  const given = axisOf(operation.option('axis'), order.length + 1);
  const parts = names.map((name) => unsqueeze(graph, { name, order }, given));
  const axis = parts[0].order.indexOf(given);
  return {
    name: graph.add(
      'Concat',
      parts.map(({ name }) => name),
      { axis },
    ),
    order: parts[0].order,
  };
};

function addPad(operation: Operation, graph: Conversion, mode: string, fill: string[] = []): View {
  const { name, order } = graph.view(operation.input(0));
  const pairs = operation.list(1, 'paddings');
  if (pairs.length !== 2 * order.length || pairs.some((length) => length < 0))
    throw new InputError('its paddings are not two counts for each axis');
  const pads = [0, 1].flatMap((end) => order.map((axis) => pairs[2 * axis + end]));
  return { name: graph.add('Pad', [name, graph.integers(pads), ...fill], { mode }), order };
}

/** Without a value to pad with, a quantised tensor is padded with its zero point. */
export const PAD: Converter = (operation, graph) => {
  const { output } = operation;
  const given = operation.inputs.at(2);
  if (given) return addPad(operation, graph, 'constant', [graph.read(given)]);
  if (!graph.keepsIntegers(output)) return addPad(operation, graph, 'constant');
  return addPad(operation, graph, 'constant', [
    graph.constant(scalar(quantisationOf(output).zero, output.type)),
  ]);
};

export const PADV2 = PAD;

export const MIRROR_PAD: Converter = (operation, graph) => {
  if (operation.choice('mode', ['REFLECT', 'SYMMETRIC']) === 'REFLECT')
    return addPad(operation, graph, 'reflect');
  if (operation.list(1, 'paddings').some((length) => length > 1))
    throw new Unsupported('in the mode SYMMETRIC by more than one value');
  return addPad(operation, graph, 'edge');
};
