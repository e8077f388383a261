// Pools over sliding windows. The global pools are in reductions.ts.
import type { Node } from '../graph.js';
import { roundAway } from '../layers/fixed-point.js';
import type { Value } from '../value.js';
import type { GradientStep, HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import type { PatchSite } from './parts/patchable.js';
import { countValues, Marks, measureAxes, WINDOW_ATTRIBUTES, Windows } from './parts/windows.js';
import { FLAG, INTS, NUMBERS, REALS, required } from './signature.js';

type Statistic = 'max' | 'average';

function buildWindows(node: Node, input: number[]): Windows {
  return new Windows(node, input.slice(2), node.numbers('kernel_shape') ?? []);
}

function outputShape(node: Node, input: number[]): number[] {
  const axes = measureAxes(node, input.slice(2), node.numbers('kernel_shape') ?? []);
  return [...input.slice(0, 2), ...axes.map(({ outputs }) => outputs)];
}

/** A pool applied to one input tensor. */
class Pool {
  private readonly windows: Windows;
  /** The padded input. */
  private readonly source: Float64Array;
  /** The divisor of each window's average. Undefined for a max pool. */
  private readonly counts: Int32Array | undefined;

  constructor(
    private readonly node: Node,
    private readonly x: Value,
    statistic: Statistic,
  ) {
    const averages = statistic === 'average';
    const { windows, counts } = node.forShapes([x.shape], () => {
      const windows = buildWindows(node, x.shape);
      const withPadding = node.number('count_include_pad', 0) === 1;
      return { windows, counts: averages ? countValues(windows, withPadding) : undefined };
    });
    this.windows = windows;
    this.counts = counts;
    this.source = windows.pad(x.data, averages ? 0 : -Infinity);
  }

  private at(plane: number, window: number): number {
    const { source, counts } = this;
    const { starts, taps } = this.windows;
    const start = plane * this.windows.plane + starts[window];
    let result = counts ? 0 : -Infinity;
    if (counts) for (let tap = 0; tap < taps.length; tap++) result += source[start + taps[tap]];
    else
      for (let tap = 0; tap < taps.length; tap++)
        result = Math.max(result, source[start + taps[tap]]);
    if (!counts) return result;
    // Only TFLite averages integers.
    if (this.x.type.endsWith('8')) return roundAway(result / counts[window]);
    return this.x.type === 'float32'
      ? Math.fround(result / counts[window])
      : result / counts[window];
  }

  run(): Value {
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

  /** A max pool passes each window's gradient to the first of its largest values. */
  backpropagate({ output, slope, into: [target] }: GradientStep): void {
    const { windows, source, counts } = this;
    const { starts, taps, plane } = windows;
    const padded = new Float64Array(source.length);
    for (let at = 0; at < slope.length; at++) {
      const window = at % starts.length;
      const start = Math.floor(at / starts.length) * plane + starts[window];
      for (let tap = 0; tap < taps.length && slope[at] !== 0; tap++) {
        if (counts) padded[start + taps[tap]] += slope[at] / counts[window];
        else if (source[start + taps[tap]] === output.data[at]) {
          padded[start + taps[tap]] += slope[at];
          break;
        }
      }
    }
    windows.addInside(padded, target);
  }

  /** The patch recomputes only the windows that cover a changed input. */
  preparePatch({ inputs: [input], output, track }: PatchSite): () => void {
    const { windows } = this;
    const source = track(this.source);
    const marks = new Marks(output.data.length);
    const area = windows.starts.length;
    const inputArea = windows.places.length;
    return () => {
      for (const place of input.places) {
        source.set(windows.placeOf(place), input.data[place]);
        windows.markCovering(place, marks, Math.floor(place / inputArea) * area);
      }
      for (const place of marks.take())
        output.set(place, this.at(Math.floor(place / area), place % area));
    };
  }
}

function pool(statistic: Statistic): Omit<HostOperator, 'inputs'> {
  return {
    group: 'Pools',
    shape: (node, [x]) => outputShape(node, x.shape),
    run: (node, [x]) => new Pool(node, x, statistic).run(),
    gradient: (step) => new Pool(step.node, step.inputs[0], statistic).backpropagate(step),
    patch: (site) => new Pool(site.node, site.operands[0], statistic).preparePatch(site),
    channels: (_, from) => (from.axis === 1 ? from : undefined),
  };
}

const ATTRIBUTES = { ...WINDOW_ATTRIBUTES, kernel_shape: required(INTS), ceil_mode: FLAG };

export const MaxPool: HostOperator = {
  ...pool('max'),
  inputs: { X: NUMBERS },
  // `storage_order` applies only to the indices.
  attributes: { ...ATTRIBUTES, storage_order: FLAG },
  unreadOutput: 'Indices',
  pixels: (node, [x]) => ({ sources: buildWindows(node, x.shape).listSources(), fill: -Infinity }),
  origin: selectedOrigin(),
};

export const AveragePool: HostOperator = {
  ...pool('average'),
  inputs: { X: REALS },
  attributes: { ...ATTRIBUTES, count_include_pad: FLAG },
};
