// Operators that reduce whole axes to one value each.
import { InputError } from '../../core/errors.js';
import type { Node } from '../graph.js';
import { axisOf, broadcastTable, isFloat } from '../value.js';
import type { GradientStep, HostOperator } from './operator.js';
import { selectedOrigin, UNBOUNDED, withinType } from './parts/origin.js';
import { byRuns, Runs } from './parts/runs.js';
import { listOf, type ShapedInputs } from './parts/shapes.js';
import { dot, largest, logSumExp, total } from './parts/sums.js';
import {
  ANY,
  before,
  FLAG,
  INT,
  INTEGERS,
  INTS,
  NUMBERS,
  optional,
  REALS,
  since,
} from './signature.js';

type AxesRule = (node: Node, inputs: ShapedInputs) => number[];

interface Statistic {
  compute: (values: Float64Array, type: string) => number;
  /** The derivative of the result with respect to one of the `count` values that it came from. */
  derivative?: (value: number, result: number, count: number) => number;
  /** The result's type (default: the values'). */
  type?: string;
}

const MEAN: Statistic = {
  compute: (values) => total(values) / values.length,
  derivative: (_value, _result, count) => 1 / count,
};

/** The largest of no values is the least that their type holds, and the other way round. */
function extreme(compute: (values: Float64Array) => number, empty: 'min' | 'max'): Statistic {
  const rangeOf = (type: string): typeof UNBOUNDED =>
    type === 'bool' ? { min: 0, max: 1 } : withinType(UNBOUNDED, type);
  return {
    compute: (values, type) => (values.length > 0 ? compute(values) : rangeOf(type)[empty]),
    derivative: (value, result) => Number(value === result),
  };
}

const smallest = (values: Float64Array): number =>
  values.reduce((min, value) => Math.min(min, value), Infinity);

const MAX = extreme(largest, 'min');
const MIN = extreme(smallest, 'max');

/** A double drops an integer's low bits past 2^53, which are those that wrapping keeps. */
function exact(compute: (values: Float64Array) => number): Statistic['compute'] {
  return (values, type) => {
    const result = compute(values);
    if (isFloat(type) || Number.isSafeInteger(result)) return result;
    throw new InputError(
      'it gives an integer past 2^53, which is not exact. Cast its input to floats',
    );
  };
}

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

function backpropagate(
  { inputs: [{ shape, data }], output, slope, into: [target] }: GradientStep,
  axes: number[],
  derivative: Required<Statistic>['derivative'],
): void {
  if (!target) return;
  const count = data.length / slope.length;
  broadcastTable(collapse(shape, axes), shape).forEach((to, at) => {
    target[at] += derivative(data[at], output.data[to], count) * slope[to];
  });
}

function reduction(
  statisticOf: (node: Node) => Statistic,
  axesOf: AxesRule,
): Omit<HostOperator, 'inputs'> {
  const shape = (node: Node, inputs: ShapedInputs): number[] =>
    reducedShape(node, inputs[0].shape, axesOf(node, inputs));
  return {
    ...byRuns((node, inputs) => {
      const [x] = inputs;
      const { compute, type } = statisticOf(node);
      const runs = new Runs(x.shape, axesOf(node, inputs));
      return {
        runs,
        compute: (values) => compute(values, x.type),
        reduced: shape(node, inputs),
        type,
      };
    }),
    group: 'Pools',
    shape,
  };
}

function differentiable(statistic: Statistic, axesOf: AxesRule): Omit<HostOperator, 'inputs'> {
  const { derivative } = statistic;
  return {
    ...reduction(() => statistic, axesOf),
    gradient:
      derivative && ((step) => backpropagate(step, axesOf(step.node, step.inputs), derivative)),
  };
}

function globalPool(statistic: Statistic): HostOperator {
  return {
    ...differentiable(statistic, spatialAxes),
    inputs: { X: REALS },
    channels: (_, from) => (from.axis === 1 ? from : undefined),
  };
}

export const GlobalAveragePool = globalPool(MEAN);
export const GlobalMaxPool: HostOperator = { ...globalPool(MAX), origin: selectedOrigin() };

/** The axes are an attribute before the opset `moved`, and an input from it on. */
function overAxes(statistic: Statistic, types = NUMBERS, moved = 18): HostOperator {
  return {
    ...differentiable(statistic, statedAxes),
    inputs: { data: types, axes: since(moved, optional(INTEGERS)) },
    attributes: { axes: before(moved, INTS), keepdims: FLAG, noop_with_empty_axes: FLAG },
  };
}

export const ReduceMax: HostOperator = { ...overAxes(MAX, ANY), origin: selectedOrigin() };
export const ReduceMin: HostOperator = { ...overAxes(MIN, ANY), origin: selectedOrigin() };
export const ReduceSum = overAxes({ compute: exact(total), derivative: () => 1 }, NUMBERS, 13);

export const ReduceProd = overAxes({
  compute: exact((values) => values.reduce((product, value) => product * value, 1)),
});

export const ReduceSumSquare = overAxes({
  compute: exact((values) => dot(values, values)),
  derivative: (value) => 2 * value,
});

export const ReduceL1 = overAxes({
  compute: exact((values) => total(values.map(Math.abs))),
  derivative: Math.sign,
});

export const ReduceL2 = overAxes({
  compute: (values) => Math.sqrt(dot(values, values)),
  derivative: (value, result) => (result === 0 ? 0 : value / result),
});

export const ReduceLogSum = overAxes({
  compute: (values) => Math.log(total(values)),
  derivative: (_, result) => Math.exp(-result),
});

export const ReduceLogSumExp = overAxes({
  compute(values) {
    const top = largest(values);
    return Number.isFinite(top) ? top + logSumExp(values, top) : top;
  },
  derivative: (value, result) => Math.exp(value - result),
});

export const ReduceMean: HostOperator = {
  ...overAxes(MEAN),
  // Channels pass only where the shapes prove that the node is a global pool.
  channels(_, from, { input, output }) {
    const pools = output[1] === input[1] && output.slice(2).every((side) => side === 1);
    const ambiguous = input.slice(2).includes(input[1]);
    return from.axis === 1 && pools && !ambiguous ? from : undefined;
  },
};

/** A NaN counts as both the largest and the least value, as in NumPy. */
function indexOf(findExtreme: (values: Float64Array) => number): HostOperator {
  const statisticOf = (node: Node): Statistic => ({
    compute(values) {
      if (values.length === 0) throw new InputError('its axis is empty');
      const wanted = findExtreme(values);
      const find = node.number('select_last_index', 0) ? 'findLastIndex' : 'findIndex';
      return values[find]((value) => value === wanted || Number.isNaN(value));
    },
    type: 'int64',
  });
  return {
    ...reduction(statisticOf, oneAxis),
    inputs: { data: NUMBERS },
    attributes: { axis: INT, keepdims: FLAG, select_last_index: FLAG },
    meaning: 'class',
  };
}

export const ArgMax = indexOf(largest);
export const ArgMin = indexOf(smallest);
