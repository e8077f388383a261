// A convolution with batch normalisation and a ReLU, and its backward pass, on a batch with the channels last.
// The general trainer in network/training takes about six times as long a sample, which is too slow for training from scratch.
import type { Random } from '../../core/random.js';
import { filled, type Tensor } from '../../core/tensor.js';
import { multiply } from '../../golden/product.js';
import { ADAM } from '../../network/training/trainer.js';
import { offsetTable, steps, transposed } from '../../network/value.js';
import type { LayerPlan, Parameters } from './residual-network.js';

export const BATCH = 32;
const WEIGHT_DECAY = 0.03;
const NORM_MOMENTUM = 0.98;
const NORM_EPSILON = 1e-5;

/** Values that AdamW trains. */
class Trained {
  readonly slope: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor(
    readonly data: Float64Array,
    private readonly decay = 0,
  ) {
    [this.slope, this.first, this.second] = [0, 1, 2].map(() => new Float64Array(data.length));
  }

  step(rate: number, count: number): void {
    const { data, slope, first, second, decay } = this;
    const pace = (rate * Math.sqrt(1 - ADAM.second ** count)) / (1 - ADAM.first ** count);
    for (let at = 0; at < data.length; at++) {
      first[at] += (1 - ADAM.first) * (slope[at] - first[at]);
      second[at] += (1 - ADAM.second) * (slope[at] * slope[at] - second[at]);
      data[at] -= (pace * first[at]) / (Math.sqrt(second[at]) + ADAM.epsilon);
      data[at] *= 1 - rate * decay;
    }
    slope.fill(0);
  }
}

/** A tensor of the batch, and the gradient of the loss with respect to it. */
export interface Planes {
  side: number;
  channels: number;
  values: Float64Array;
  slope: Float64Array;
}

export function allocatePlanes(side: number, channels: number): Planes {
  const [values, slope] = [0, 1].map(() => new Float64Array(BATCH * side ** 2 * channels));
  return { side, channels, values, slope };
}

export class TrainingLayer {
  readonly output: Planes;
  private readonly padded: Planes;
  /** Offsets in the padded input: of each line of the input, of each window, and of each tap from its window's start. */
  private readonly lines: Int32Array;
  private readonly rows: Int32Array;
  private readonly taps: Int32Array;
  /** Taps × filters. */
  private readonly weights: Trained;
  private readonly gain: Trained;
  private readonly bias: Trained;
  /** The normalised sums in the forward pass, which the backward pass replaces by the sums' gradient. */
  private readonly sums: Float64Array;
  private readonly inverseDeviation: Float64Array;
  private readonly moving: Record<'mean' | 'variance', Float64Array>;

  constructor(
    private readonly plan: LayerPlan,
    private readonly input: Planes,
    private readonly shortcut: Planes | undefined,
    random: Random,
  ) {
    const { filters, kernel, stride = 1, depthwise, dense } = plan;
    const { side, channels } = input;
    const outputs = dense ? 1 : Math.ceil(side / stride);
    this.output = allocatePlanes(outputs, filters);
    this.padded = allocatePlanes((outputs - 1) * stride + kernel, channels);
    const line = this.padded.side * channels;
    const samples = steps(BATCH, this.padded.side * line);
    const corner = ((this.padded.side - side) >> 1) * (line + channels);
    this.lines = offsetTable([samples, steps(side, line, corner)]);
    this.rows = offsetTable([
      samples,
      steps(outputs, stride * line),
      steps(outputs, stride * channels),
    ]);
    const depth = steps(depthwise ? 1 : channels, 1);
    this.taps = offsetTable([steps(kernel, line), steps(kernel, channels), depth]);
    const spread = (dense ? 0.3 : 1) / Math.sqrt(this.taps.length);
    const drawn = filled([this.taps.length, filters], () => spread * random.normal());
    const each = (value: number): Float64Array => new Float64Array(filters).fill(value);
    this.weights = new Trained(drawn.data, WEIGHT_DECAY);
    this.gain = new Trained(each(1));
    this.bias = new Trained(each(0));
    this.sums = new Float64Array(this.output.values.length);
    this.inverseDeviation = each(1);
    this.moving = { mean: each(0), variance: each(1) };
  }

  private get matrix(): Tensor {
    return { shape: [this.taps.length, this.plan.filters], data: this.weights.data };
  }

  forward(): void {
    const { input, padded, rows, taps, sums, output, shortcut } = this;
    const { filters, depthwise, dense } = this.plan;
    const width = input.side * input.channels;
    this.lines.forEach((to, at) =>
      padded.values.set(input.values.subarray(at * width, (at + 1) * width), to),
    );
    if (depthwise) this.convolveChannels();
    else sums.set(multiply({ source: padded.values, rows, taps, weights: this.matrix }));
    const mean = dense ? this.moving.mean : this.measureBatch();
    const { inverseDeviation } = this;
    const gain = this.gain.data;
    const bias = this.bias.data;
    const { values } = output;
    for (let at = 0; at < sums.length;) {
      for (let filter = 0; filter < filters; filter++, at++) {
        const standard = (sums[at] = (sums[at] - mean[filter]) * inverseDeviation[filter]);
        const value = standard * gain[filter] + bias[filter] + (shortcut ? shortcut.values[at] : 0);
        values[at] = dense ? value : (value + Math.abs(value)) / 2;
      }
    }
    output.slope.fill(0);
  }

  private convolveChannels(): void {
    const { rows, taps, sums } = this;
    const { filters } = this.plan;
    const source = this.padded.values;
    const weights = this.weights.data;
    for (let row = 0, at = 0; row < rows.length; row++) {
      for (let filter = 0; filter < filters; filter++) {
        const start = rows[row] + filter;
        let sum = 0;
        for (let tap = 0; tap < taps.length; tap++)
          sum += source[start + taps[tap]] * weights[tap * filters + filter];
        sums[at++] = sum;
      }
    }
  }

  /** Returns each filter's mean sum, and notes its deviation. */
  private measureBatch(): Float64Array {
    const { sums, moving } = this;
    const { filters } = this.plan;
    const totals = new Float64Array(filters);
    const squares = new Float64Array(filters);
    for (let at = 0; at < sums.length;) {
      for (let filter = 0; filter < filters; filter++, at++) {
        totals[filter] += sums[at];
        squares[filter] += sums[at] * sums[at];
      }
    }
    return totals.map((total, filter) => {
      const mean = total / this.rows.length;
      const variance = squares[filter] / this.rows.length - mean ** 2 + NORM_EPSILON;
      this.inverseDeviation[filter] = 1 / Math.sqrt(variance);
      moving.mean[filter] += (1 - NORM_MOMENTUM) * (mean - moving.mean[filter]);
      moving.variance[filter] += (1 - NORM_MOMENTUM) * (variance - moving.variance[filter]);
      return mean;
    });
  }

  /** Adds to the slopes of the input and the shortcut, and takes step number `count` on the parameters. */
  backward(rate: number, count: number): void {
    const { input, padded, lines } = this;
    this.undoNormalisation();
    padded.slope.fill(0);
    if (this.plan.depthwise) this.undoChannels();
    else this.undoProduct();
    const width = input.side * input.channels;
    for (let line = 0, at = 0; line < lines.length; line++) {
      for (let place = 0; place < width; place++)
        input.slope[at++] += padded.slope[lines[line] + place];
    }
    for (const each of [this.weights, this.gain, this.bias]) each.step(rate, count);
  }

  private undoNormalisation(): void {
    const { sums, shortcut, inverseDeviation } = this;
    const { filters, dense } = this.plan;
    const { values, slope } = this.output;
    const gain = this.gain.data;
    const aligned = this.gain.slope;
    const plain = this.bias.slope;
    for (let at = 0; at < sums.length;) {
      for (let filter = 0; filter < filters; filter++, at++) {
        // A quotient tells whether the ReLU passed the value, with no branch for the processor to mispredict.
        if (!dense) slope[at] *= values[at] / (values[at] + 1e-30);
        if (shortcut) shortcut.slope[at] += slope[at];
        plain[filter] += slope[at];
        aligned[filter] += slope[at] * sums[at];
      }
    }
    const share = dense ? 0 : 1 / this.rows.length;
    for (let at = 0; at < sums.length;) {
      for (let filter = 0; filter < filters; filter++, at++) {
        const own = slope[at] - share * (plain[filter] + sums[at] * aligned[filter]);
        sums[at] = own * gain[filter] * inverseDeviation[filter];
      }
    }
  }

  private undoChannels(): void {
    const { rows, taps, sums } = this;
    const { filters } = this.plan;
    const { values, slope } = this.padded;
    const { data: weights, slope: weightSlope } = this.weights;
    for (let row = 0, at = 0; row < rows.length; row++) {
      for (let filter = 0; filter < filters; filter++) {
        const start = rows[row] + filter;
        const own = sums[at++];
        for (let tap = 0, weight = filter; tap < taps.length; tap++, weight += filters) {
          const place = start + taps[tap];
          weightSlope[weight] += own * values[place];
          slope[place] += own * weights[weight];
        }
      }
    }
  }

  private undoProduct(): void {
    const { rows, taps, sums, padded } = this;
    const { filters } = this.plan;
    const slopes = { shape: [rows.length, filters], data: sums };
    this.weights.slope.set(
      multiply({ source: padded.values, rows: taps, taps: rows, weights: slopes }),
    );
    const spread = multiply({
      source: sums,
      rows: steps(rows.length, filters),
      taps: steps(filters, 1),
      weights: transposed({ ...this.matrix, type: 'float32' }, [1, 0]),
    });
    for (let row = 0, at = 0; row < rows.length; row++) {
      for (let tap = 0; tap < taps.length; tap++)
        padded.slope[rows[row] + taps[tap]] += spread[at++];
    }
  }

  /** The weights in ONNX's order, and the bias, with the normalisation folded into both. */
  fold(): Parameters {
    const { filters, kernel } = this.plan;
    const { mean, variance } = this.moving;
    const factors = this.gain.data.map((gain, at) => gain / Math.sqrt(variance[at]));
    const data = this.weights.data.map((weight, at) => weight * factors[at % filters]);
    const shape = [kernel, kernel, this.taps.length / kernel ** 2, filters];
    return {
      weights: transposed({ shape, data, type: 'float32' }, [3, 2, 0, 1]),
      bias: filled([filters], (at) => this.bias.data[at] - mean[at] * factors[at]),
    };
  }
}
