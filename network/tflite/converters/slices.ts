// Converts the operators that take parts of a tensor.
import { sumOf } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { axisOf } from '../../value.js';
import type { Conversion, Converter } from '../conversion.js';
import { type Operation, type Tensor, Unsupported } from '../operation.js';
import { ownOrder, type View } from '../orders.js';
import { squeeze, unsqueeze } from './shapes.js';

/** Past the end of any axis. */
const FAR = 2 ** 31;

/** The part of one of the model's axes that a slice keeps. */
type Cut = Record<'axis' | 'start' | 'end' | 'step', number>;

function addSlice(graph: Conversion, { name, order }: View, cuts: Cut[]): View {
  if (cuts.length === 0) return { name, order };
  const lists = [
    cuts.map(({ start }) => start),
    cuts.map(({ end }) => end),
    cuts.map(({ axis }) => order.indexOf(axisOf(axis, order.length))),
    cuts.map(({ step }) => step),
  ];
  return { name: graph.add('Slice', [name, ...lists.map((list) => graph.integers(list))]), order };
}

function readBounds(operation: Operation, count: number): number[][] {
  const lists = ownOrder(count).map((at) => operation.list(at + 1, 'bounds'));
  if (lists.some(({ length }) => length !== lists[0].length))
    throw new InputError('its lists of bounds differ in length');
  return lists;
}

export const SLICE: Converter = (operation, graph) => {
  const [starts, sizes] = readBounds(operation, 2);
  const cuts = starts.map((start, axis) => ({
    axis,
    start,
    end: sizes[axis] === -1 ? FAR : start + sizes[axis],
    step: 1,
  }));
  return addSlice(graph, graph.view(operation.input(0)), cuts);
};

/** Entry i of the bounds is an ellipsis, a new axis, one index or a range, as bit i of the masks says. */
export const STRIDED_SLICE: Converter = (operation, graph) => {
  const view = graph.view(operation.input(0));
  const [starts, ends, steps] = readBounds(operation, 3);
  const marked = (mask: string, at: number): boolean =>
    ((operation.option(`${mask}_mask`) >> at) & 1) === 1;
  if (operation.option('offset')) throw new Unsupported('with the option offset');
  const cuts: Cut[] = [];
  const removed: number[] = [];
  const added: number[] = [];
  let axis = 0;
  starts.forEach((start, at) => {
    const step = steps[at];
    if (marked('ellipsis', at))
      axis =
        view.order.length -
        starts.filter((_, later) => later > at && !marked('new_axis', later)).length;
    else if (marked('new_axis', at)) added.push(axis - removed.length + added.length);
    else if (marked('shrink_axis', at)) {
      const index = marked('begin', at) ? 0 : start;
      removed.push(axis);
      cuts.push({ axis: axis++, start: index, end: index + 1 || FAR, step: 1 });
    } else {
      const far = Math.sign(step) * FAR;
      cuts.push({
        axis: axis++,
        start: marked('begin', at) ? -far : start,
        end: marked('end', at) ? far : ends[at],
        step,
      });
    }
  });
  const sliced = squeeze(graph, addSlice(graph, view, cuts), removed);
  return added.reduce((result, each) => unsqueeze(graph, result, each), sliced);
};

/** Cuts a tensor along one of the model's axes, into parts of these lengths or else into equal ones. */
function split(
  operation: Operation,
  graph: Conversion,
  [x, given]: [Tensor, number],
  lengths?: number[],
): View[] {
  const { name, order } = graph.view(x);
  const axis = order.indexOf(axisOf(given, order.length));
  const count = operation.outputs.length;
  const node = lengths
    ? graph.addNode('Split', [name, graph.integers(lengths)], { axis }, count)
    : graph.addNode('Split', [name], { axis, num_outputs: count }, count);
  return node.outputs.map((part) => ({ name: part, order }));
}

export const SPLIT: Converter = (operation, graph) =>
  split(operation, graph, [operation.input(1), operation.list(0, 'an axis')[0]]);

/** A length of -1 takes what the others leave. */
export const SPLIT_V: Converter = (operation, graph) => {
  const x = operation.input(0);
  const lengths = operation.list(1, 'lengths');
  const axis = axisOf(operation.list(2, 'an axis')[0], x.shape.length);
  const rest = x.shape[axis] - sumOf(lengths) - 1;
  return split(
    operation,
    graph,
    [x, axis],
    lengths.map((length) => (length === -1 ? rest : length)),
  );
};

export const UNPACK: Converter = (operation, graph) => {
  const x = operation.input(0);
  const axis = axisOf(operation.option('axis'), graph.orderOf(x).length);
  return split(operation, graph, [x, axis]).map((part) => squeeze(graph, part, [axis]));
};

export const GATHER: Converter = (operation, graph) => {
  if (operation.option('batch_dims') !== 0) throw new Unsupported('with batch_dims');
  const inputs = [operation.input(0), operation.input(1)];
  const name = graph.add(
    'Gather',
    inputs.map((tensor) => graph.read(tensor)),
    { axis: operation.option('axis') },
  );
  return { name, order: ownOrder(sumOf(inputs.map((tensor) => graph.orderOf(tensor).length)) - 1) };
};
