// Operators that reduce whole axes to one value each.
import { InputError } from '../../core/errors.js';
import type { Node } from '../graph.js';
import { allocate, axisOf, broadcastTable, rounding, type Value } from '../value.js';
import type { GradientStep, HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { forEachRun } from './parts/runs.js';
import { listOf, type ShapedInputs } from './parts/shapes.js';
import { before, FLAG, INT, INTEGERS, INTS, NUMBERS, optional, REALS, since } from './signature.js';

type AxesRule = (node: Node, inputs: ShapedInputs) => number[];

interface Statistic {
  compute: (values: Float64Array) => number;
  /** The derivative of the result with respect to one of the `count` values that it came from. */
  derivative: (value: number, result: number, count: number) => number;
}

const MEAN: Statistic = {
  compute: (values) => values.reduce((sum, value) => sum + value, 0) / values.length,
  derivative: (_value, _result, count) => 1 / count,
};

const MAX: Statistic = {
  compute: (values) => values.reduce((max, value) => Math.max(max, value), -Infinity),
  derivative: (value, result) => Number(value === result),
};

const spatialAxes: AxesRule = (_, [x]) => [...x.shape.keys()].slice(2);

const statedAxes: AxesRule = (node, inputs) => {
  const all = [...inputs[0].shape.keys()];
  const given = listOf(node, 'axes', inputs.at(1)) ?? [];
  if (given.length === 0 && !node.number('noop_with_empty_axes', 0)) return all;
  return given.map((axis) => axisOf(axis, all.length));
};

const oneAxis: AxesRule = (node, [x]) => [axisOf(node.number('axis', 0), x.shape.length)];

function collapse(shape: number[], axes: number[]): number[] {
  return shape.map((length, axis) => (axes.includes(axis) ? 1 : length));
}

function reducedShape(node: Node, shape: number[], axes: number[]): number[] {
  if (node.number('keepdims', 1) === 1) return collapse(shape, axes);
  return shape.filter((_, axis) => !axes.includes(axis));
}

function reduce(
  node: Node,
  x: Value,
  axes: number[],
  compute: Statistic['compute'],
  type = x.type,
): Value {
  const output = allocate(reducedShape(node, x.shape, axes), type);
  const round = rounding(type);
  forEachRun(x.shape, axes, (places, run) => {
    output.data[run] = round(compute(Float64Array.from(places, (at) => x.data[at])));
  });
  return output;
}

function backpropagate(
  { inputs: [{ shape, data }], output, slope, into: [target] }: GradientStep,
  axes: number[],
  { derivative }: Statistic,
): void {
  if (!target) return;
  const count = data.length / slope.length;
  broadcastTable(collapse(shape, axes), shape).forEach((to, at) => {
    target[at] += derivative(data[at], output.data[to], count) * slope[to];
  });
}

function reduction(statistic: Statistic, axesOf: AxesRule): Omit<HostOperator, 'inputs'> {
  return {
    group: 'Pools',
    shape: (node, inputs) => reducedShape(node, inputs[0].shape, axesOf(node, inputs)),
    run: (node, inputs) => reduce(node, inputs[0], axesOf(node, inputs), statistic.compute),
    gradient: (step) => backpropagate(step, axesOf(step.node, step.inputs), statistic),
  };
}

function globalPool(statistic: Statistic): HostOperator {
  return {
    ...reduction(statistic, spatialAxes),
    inputs: { X: REALS },
    channels: (_, from) => (from.axis === 1 ? from : undefined),
  };
}

export const GlobalAveragePool = globalPool(MEAN);
export const GlobalMaxPool: HostOperator = { ...globalPool(MAX), origin: selectedOrigin() };

export const ReduceMean: HostOperator = {
  ...reduction(MEAN, statedAxes),
  inputs: { data: NUMBERS, axes: since(18, optional(INTEGERS)) },
  attributes: { axes: before(18, INTS), keepdims: FLAG, noop_with_empty_axes: FLAG },
  // Channels pass only where the shapes prove that the node is a global pool.
  channels(_, from, { input, output }) {
    const pools = output[1] === input[1] && output.slice(2).every((side) => side === 1);
    const ambiguous = input.slice(2).includes(input[1]);
    return from.axis === 1 && pools && !ambiguous ? from : undefined;
  },
};

export const ArgMax: HostOperator = {
  group: 'Pools',
  inputs: { data: NUMBERS },
  attributes: { axis: INT, keepdims: FLAG, select_last_index: FLAG },
  shape: (node, inputs) => reducedShape(node, inputs[0].shape, oneAxis(node, inputs)),
  run(node, inputs) {
    const [x] = inputs;
    const axes = oneAxis(node, inputs);
    if (x.shape[axes[0]] === 0) throw new InputError('its axis is empty');
    const find = node.number('select_last_index', 0) ? 'findLastIndex' : 'findIndex';
    // NaN counts as the largest value, as in NumPy.
    const indexOfLargest = (values: Float64Array): number => {
      const top = MAX.compute(values);
      return values[find]((value) => value === top || Number.isNaN(value));
    };
    return reduce(node, x, axes, indexOfLargest, 'int64');
  },
  meaning: 'class',
};
