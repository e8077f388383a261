// BatchNormalization in training mode, which normalises by the batch's own statistics.
import { sizeOf } from '../../core/tensor.js';
import type { Inputs, Node } from '../graph.js';
import type { GradientStep } from '../operators/operator.js';
import type { Value } from '../value.js';

export class BatchNorm {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly output: Value;
  /** The input, normalised to mean 0 and variance 1 in each channel. */
  private readonly standard: Float64Array;
  private readonly inverseDeviation: Float64Array;
  private readonly channels: Int32Array;

  constructor(node: Node, [x, scale, bias]: Inputs) {
    const area = sizeOf(x.shape.slice(2));
    const channels = (this.channels = new Int32Array(x.data.length));
    for (let at = 0; at < channels.length; at++) channels[at] = Math.floor(at / area) % x.shape[1];
    const mean = (this.mean = this.means(x.shape[1], (at) => x.data[at]));
    this.variance = this.means(mean.length, (at) => (x.data[at] - mean[channels[at]]) ** 2);
    const inverse = this.variance.map((each) => 1 / Math.sqrt(each + node.number('epsilon', 1e-5)));
    this.inverseDeviation = inverse;
    this.standard = x.data.map((value, at) => (value - mean[channels[at]]) * inverse[channels[at]]);
    const data = this.standard.map((value, at) =>
      Math.fround(value * scale.data[channels[at]] + bias.data[channels[at]]),
    );
    this.output = { ...x, data };
  }

  private means(count: number, valueAt: (at: number) => number): Float64Array {
    const sums = new Float64Array(count);
    const { channels } = this;
    for (let at = 0; at < channels.length; at++) sums[channels[at]] += valueAt(at);
    return sums.map((sum) => (sum * count) / channels.length);
  }

  backward({
    inputs: [, scale],
    slope,
    into: [inputSlope, scaleSlope, biasSlope],
  }: GradientStep): void {
    const { channels, standard, inverseDeviation } = this;
    const count = scale.data.length;
    const plain = this.means(count, (at) => slope[at]);
    const aligned = this.means(count, (at) => slope[at] * standard[at]);
    for (let channel = 0; channel < count; channel++) {
      if (scaleSlope) scaleSlope[channel] += (aligned[channel] * slope.length) / count;
      if (biasSlope) biasSlope[channel] += (plain[channel] * slope.length) / count;
    }
    for (let at = 0; inputSlope && at < slope.length; at++) {
      const channel = channels[at];
      const own = slope[at] - plain[channel] - standard[at] * aligned[channel];
      inputSlope[at] += own * scale.data[channel] * inverseDeviation[channel];
    }
  }
}
