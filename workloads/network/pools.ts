// Operators that give each output from many inputs.
import type { Node, Operator } from './graph.js';
import { listOf } from './plumbing.js';
import {
  allocate,
  axisOf,
  reshaped,
  rounding,
  stridedTable,
  stridesOf,
  type Value,
} from './value.js';
import { Windows } from './windows.js';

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
    return counts ? Math.fround(result / counts[window]) : result;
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
const spatial = ({ shape }: Value): number[] => [...shape.keys()].slice(2);

const softmax =
  (logarithm: boolean): Operator =>
  (node, [x]) => {
    const axis = axisOf(node.number('axis', node.opset < 13 ? 1 : -1), x.shape.length);
    const [output, round] = [allocate(x.shape, x.type), rounding(x.type)];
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
  };

export const POOLS: Record<string, Operator | undefined> = {
  MaxPool: (node, [x]) => new Pool(node, x).all(),
  AveragePool: (node, [x]) => new Pool(node, x).all(),
  GlobalAveragePool: (_, [x]) => reduced(x, spatial(x), true, mean),
  GlobalMaxPool: (_, [x]) => reduced(x, spatial(x), true, largest),
  Softmax: softmax(false),
  LogSoftmax: softmax(true),
  ReduceMean(node, inputs) {
    const [x] = inputs;
    const given =
      listOf(node, 'axes', inputs.at(1))?.map((axis) => axisOf(axis, x.shape.length)) ?? [];
    const axes =
      given.length > 0 || node.number('noop_with_empty_axes', 0) ? given : [...x.shape.keys()];
    return reduced(x, axes, node.number('keepdims', 1) === 1, mean);
  },
  ArgMax(node, [x]) {
    const find = node.number('select_last_index', 0) ? 'lastIndexOf' : 'indexOf';
    const axis = axisOf(node.number('axis', 0), x.shape.length);
    return reduced(
      x,
      [axis],
      node.number('keepdims', 1) === 1,
      (values) => values[find](largest(values)),
      'int64',
    );
  },
};
