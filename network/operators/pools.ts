// Operators that give each output from many inputs.
import { InputError } from '../../core/errors.js';
import type { Inputs, Node } from '../graph.js';
import {
  allocate,
  axisOf,
  reshaped,
  rounding,
  stridedTable,
  stridesOf,
  type Value,
} from '../value.js';
import { listOf } from './shape-ops.js';
import {
  before,
  FLAG,
  type HostOperator,
  INT,
  INTEGERS,
  INTS,
  NUMBERS,
  optional,
  REALS,
  required,
  since,
} from './signature.js';
import { WINDOW_ATTRIBUTES, Windows } from './parts/windows.js';

/** A MaxPool or an AveragePool of one input. */
export class Pool {
  readonly windows: Windows;
  /** The padded input. */
  readonly source: Float64Array;
  /** Of an average: the values in each window. */
  readonly counts: Int32Array | undefined;

  constructor(
    private readonly node: Node,
    private readonly x: Value,
  ) {
    const averages = node.op === 'AveragePool';
    ({ windows: this.windows, counts: this.counts } = node.forShapes([x.shape], () => {
      const windows = new Windows(node, x.shape.slice(2), node.numbers('kernel_shape') ?? []);
      return {
        windows,
        counts: averages ? countsOf(windows, node.number('count_include_pad', 0) === 1) : undefined,
      };
    }));
    this.source = this.windows.pad(x.data, averages ? 0 : -Infinity);
  }

  at(plane: number, window: number): number {
    const {
      source,
      counts,
      windows: { starts, taps },
    } = this;
    const start = plane * this.windows.plane + starts[window];
    let result = counts ? 0 : -Infinity;
    if (counts) for (let tap = 0; tap < taps.length; tap++) result += source[start + taps[tap]];
    else
      for (let tap = 0; tap < taps.length; tap++)
        result = Math.max(result, source[start + taps[tap]]);
    if (!counts) return result;
    return this.x.type === 'float32'
      ? Math.fround(result / counts[window])
      : result / counts[window];
  }

  all(): Value {
    const output = this.node.output(
      [...this.x.shape.slice(0, 2), ...this.windows.sides],
      this.x.type,
    );
    const area = this.windows.starts.length;
    for (let plane = 0, at = 0; at < output.data.length; plane++) {
      for (let window = 0; window < area; window++) output.data[at++] = this.at(plane, window);
    }
    return output;
  }
}

function countsOf(
  { starts, taps, plane, places, stated }: Windows,
  withPadding: boolean,
): Int32Array {
  const counted = new Uint8Array(plane);
  for (const place of withPadding ? stated : places) counted[place] = 1;
  return starts.map((start) => taps.reduce((count, tap) => count + counted[start + tap], 0));
}

/** Calls `visit` with the places of each run of values along these axes. */
function forEachRun(
  { shape }: Value,
  axes: number[],
  visit: (places: Int32Array, run: number) => void,
): void {
  const [inner, outer] = [true, false].map((wanted) =>
    stridedTable(
      shape.map((length, axis) => (axes.includes(axis) === wanted ? length : 1)),
      stridesOf(shape),
    ),
  );
  outer.forEach((first, run) =>
    visit(
      inner.map((offset) => first + offset),
      run,
    ),
  );
}

function reduced(
  x: Value,
  axes: number[],
  keep: boolean,
  reduce: (values: Float64Array) => number,
  type = x.type,
): Value {
  const output = allocate(
    x.shape.map((length, axis) => (axes.includes(axis) ? 1 : length)),
    type,
  );
  const round = rounding(type);
  forEachRun(
    x,
    axes,
    (places, run) =>
      (output.data[run] = round(reduce(Float64Array.from(places, (at) => x.data[at])))),
  );
  return keep
    ? output
    : reshaped(
        output,
        x.shape.filter((_, axis) => !axes.includes(axis)),
      );
}

const mean = (values: Float64Array): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
const largest = (values: Float64Array): number =>
  values.reduce((max, value) => Math.max(max, value), -Infinity);

/** The axes that a ReduceMean or a global pool runs along. */
export function reducedAxes(node: Node, inputs: Inputs): number[] {
  const axes = [...inputs[0].shape.keys()];
  if (node.op !== 'ReduceMean') return axes.slice(2);
  const given = listOf(node, 'axes', inputs.at(1)) ?? [];
  if (given.length === 0 && !node.number('noop_with_empty_axes', 0)) return axes;
  return given.map((axis) => axisOf(axis, axes.length));
}

const reduction =
  (reduce: (values: Float64Array) => number): HostOperator['run'] =>
  (node, inputs) =>
    reduced(inputs[0], reducedAxes(node, inputs), node.number('keepdims', 1) === 1, reduce);

const softmax = (logarithm: boolean): HostOperator => ({
  inputs: { input: REALS },
  attributes: { axis: INT },
  run(node, [x]) {
    const axis = axisOf(node.number('axis', node.opset < 13 ? 1 : -1), x.shape.length);
    const output = allocate(x.shape, x.type);
    const round = rounding(x.type);
    // Before opset 13 it runs over all axes from that one on.
    forEachRun(x, node.opset < 13 ? [...x.shape.keys()].slice(axis) : [axis], (places) => {
      const top = places.reduce((max, at) => Math.max(max, x.data[at]), -Infinity);
      const total = Math.log(places.reduce((sum, at) => sum + Math.exp(x.data[at] - top), 0));
      for (const at of places)
        output.data[at] = round(
          logarithm ? x.data[at] - top - total : Math.exp(x.data[at] - top - total),
        );
    });
    return output;
  },
});

const POOL_ATTRIBUTES = { ...WINDOW_ATTRIBUTES, kernel_shape: required(INTS), ceil_mode: FLAG };

export const POOLS: Record<string, HostOperator> = {
  MaxPool: {
    inputs: { X: NUMBERS },
    // `storage_order` applies only to the indices.
    attributes: { ...POOL_ATTRIBUTES, storage_order: FLAG },
    unreadOutput: 'Indices',
    run: (node, [x]) => new Pool(node, x).all(),
  },
  AveragePool: {
    inputs: { X: REALS },
    attributes: { ...POOL_ATTRIBUTES, count_include_pad: FLAG },
    run: (node, [x]) => new Pool(node, x).all(),
  },
  GlobalAveragePool: { inputs: { X: REALS }, run: reduction(mean) },
  GlobalMaxPool: { inputs: { X: REALS }, run: reduction(largest) },
  Softmax: softmax(false),
  LogSoftmax: softmax(true),
  ReduceMean: {
    inputs: { data: NUMBERS, axes: since(18, optional(INTEGERS)) },
    attributes: { axes: before(18, INTS), keepdims: FLAG, noop_with_empty_axes: FLAG },
    run: reduction(mean),
  },
  ArgMax: {
    inputs: { data: NUMBERS },
    attributes: { axis: INT, keepdims: FLAG, select_last_index: FLAG },
    run(node, [x]) {
      const find = node.number('select_last_index', 0) ? 'findLastIndex' : 'findIndex';
      const axis = axisOf(node.number('axis', 0), x.shape.length);
      if (x.shape[axis] === 0) throw new InputError('its axis is empty');
      // NaN counts as the largest, as in NumPy.
      const indexOfLargest = (values: Float64Array): number => {
        const top = largest(values);
        return values[find]((value) => value === top || Number.isNaN(value));
      };
      return reduced(x, [axis], node.number('keepdims', 1) === 1, indexOfLargest, 'int64');
    },
  },
};
