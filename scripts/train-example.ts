// Trains the CNN of examples/fashion on Debian's dataset-fashion-mnist, and writes it with some test images.
// Usage: npx tsx scripts/train-example.ts
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Random } from '../core/random.js';
import { type Tensor, zeros } from '../core/tensor.js';
import { writeOutput } from '../host/output-files.js';
import { topFive } from '../network/classes.js';
import { readArrays } from '../network/datasets/sample-files.js';
import { FASHION_MNIST } from './lib/example.js';
import { ModelBuilder } from './lib/onnx-builder.js';

const FOLDER = 'examples/fashion';
const EPOCHS = 3;
const BATCH = 32;
const RATE = 0.03;
const MOMENTUM = 0.9;
const KEPT_IMAGES = 300;

const random = new Random(1);

/** A convolution over square planes, padded to keep their size. With a kernel as large as the plane, it is a dense layer. */
class Layer {
  readonly weights: Tensor;
  readonly biases: Tensor;
  private readonly velocities: Float64Array[];
  /** The input index for each output position and tap. Padding points at a zero stored after the input. */
  private readonly reads: Int32Array;
  private input = new Float64Array();

  constructor(channels: number, side: number, kernel: number, filters: number) {
    const taps = channels * kernel ** 2;
    const sides = kernel === side ? 1 : side;
    const padding = kernel === side ? 0 : kernel >> 1;
    [this.weights, this.biases] = [zeros(filters, channels, kernel, kernel), zeros(filters)];
    this.weights.data = this.weights.data.map(
      () => (random.uint32() / 2 ** 31 - 1) * Math.sqrt(6 / taps),
    );
    this.velocities = [this.weights, this.biases].map(({ data }) => data.map(() => 0));
    this.reads = new Int32Array(sides ** 2 * taps).map((_, at) => {
      const place = Math.floor(at / taps);
      const tap = at % taps;
      const y = Math.floor(place / sides) + (Math.floor(tap / kernel) % kernel) - padding;
      const x = (place % sides) + (tap % kernel) - padding;
      const inside = Math.min(y, x) >= 0 && Math.max(y, x) < side;
      return inside ? (Math.floor(tap / kernel ** 2) * side + y) * side + x : channels * side ** 2;
    });
  }

  forward(values: Float64Array): Float64Array {
    const input = (this.input = new Float64Array(values.length + 1));
    input.set(values);
    const { reads } = this;
    const weights = this.weights.data;
    const biases = this.biases.data;
    const taps = weights.length / biases.length;
    const area = reads.length / taps;
    return new Float64Array(biases.length * area).map((_, at) => {
      const filter = Math.floor(at / area);
      let sum = biases[filter];
      for (let tap = 0, read = (at % area) * taps; tap < taps; tap++)
        sum += weights[filter * taps + tap] * input[reads[read + tap]];
      return sum;
    });
  }

  /** Adds this sample's gradient to the velocities, and returns the gradient of the input. */
  backward(gradient: Float64Array): Float64Array {
    const { reads, input } = this;
    const weights = this.weights.data;
    const [ofWeights, ofBiases] = this.velocities;
    const taps = weights.length / ofBiases.length;
    const area = reads.length / taps;
    const ofInput = new Float64Array(input.length);
    gradient.forEach((slope, at) => {
      if (slope === 0) return;
      const filter = Math.floor(at / area);
      ofBiases[filter] += slope;
      for (let tap = 0, read = (at % area) * taps; tap < taps; tap++) {
        ofWeights[filter * taps + tap] += slope * input[reads[read + tap]];
        ofInput[reads[read + tap]] += slope * weights[filter * taps + tap];
      }
    });
    return ofInput.subarray(0, -1);
  }

  step(rate: number): void {
    [this.weights, this.biases].forEach(({ data }, which) =>
      this.velocities[which].forEach((velocity, at, all) => {
        data[at] -= (rate * velocity) / BATCH;
        all[at] *= MOMENTUM;
      }),
    );
  }
}

/** A ReLU and a 2 × 2 max pool, with their backward pass. */
function pool(
  values: Float64Array,
  side: number,
): { output: Float64Array; backward: (gradient: Float64Array) => Float64Array } {
  const winners = new Int32Array(values.length / 4).map((_, at) => {
    const corner = 2 * side * Math.floor(at / (side / 2)) + 2 * (at % (side / 2));
    return [corner + 1, corner + side, corner + side + 1].reduce(
      (best, place) => (values[place] > values[best] ? place : best),
      corner,
    );
  });
  return {
    output: new Float64Array(winners.length).map((_, at) => Math.max(values[winners[at]], 0)),
    backward(gradient) {
      const spread = new Float64Array(values.length);
      winners.forEach((place, at) => (spread[place] = values[place] > 0 ? gradient[at] : 0));
      return spread;
    },
  };
}

const read = (name: string): Float64Array =>
  [...readArrays(join(FASHION_MNIST, `${name}-ubyte.gz`)).values()][0].data;
const first = new Layer(1, 28, 3, 8);
const second = new Layer(8, 14, 3, 16);
const dense = new Layer(16, 7, 7, 10);
const images = read('train-images-idx3');
const labels = read('train-labels-idx1');

for (let epoch = 0; epoch < EPOCHS; epoch++) {
  let right = 0;
  for (let turn = 1; turn <= labels.length; turn++) {
    const sample = random.below(labels.length);
    const one = pool(
      first.forward(images.subarray(784 * sample, 784 * (sample + 1)).map((pixel) => pixel / 255)),
      28,
    );
    const two = pool(second.forward(one.output), 14);
    const scores = dense.forward(two.output);
    const odds = scores.map((score) => Math.exp(score - Math.max(...scores)));
    const total = odds.reduce((sum, each) => sum + each);
    const gradient = odds.map((each, at) => each / total - Number(at === labels[sample]));
    first.backward(one.backward(second.backward(two.backward(dense.backward(gradient)))));
    right += Number(topFive(scores)[0] === labels[sample]);
    const rate = RATE * (1 - (epoch + turn / labels.length) / EPOCHS);
    if (turn % BATCH === 0) for (const layer of [first, second, dense]) layer.step(rate);
  }
  console.log(
    `Epoch ${epoch + 1}: ${((100 * right) / labels.length).toFixed(1)}% right in training.`,
  );
}

const model = new ModelBuilder();
const features = [first, second].reduce((input, { weights, biases }, at) => {
  const sums = model.node(
    'Conv',
    [input, model.constant(weights), model.constant(biases)],
    { pads: [1, 1, 1, 1] },
    `conv${at + 1}`,
  );
  return model.node('MaxPool', [model.node('Relu', [sums])], {
    kernel_shape: [2, 2],
    strides: [2, 2],
  });
}, 'input');
const operands = [
  model.node('Flatten', [features]),
  model.constant({ ...dense.weights, shape: [10, 784] }),
  model.constant(dense.biases),
];

function idx(values: Float64Array, ...sides: number[]): Buffer {
  const header = Buffer.from(
    Uint32Array.of(0x801 + sides.length, KEPT_IMAGES, ...sides).buffer,
  ).swap32();
  return gzipSync(
    Buffer.concat([
      header,
      Uint8Array.from(values.subarray(0, KEPT_IMAGES * (sides.length > 0 ? 784 : 1))),
    ]),
    { level: 9 },
  );
}

const files = {
  'model.onnx': model.build([1, 28, 28], model.node('Gemm', operands, { transB: 1 }, 'dense')),
  'images.idx.gz': idx(read('t10k-images-idx3'), 28, 28),
  'labels.idx.gz': idx(read('t10k-labels-idx1')),
};
for (const [name, content] of Object.entries(files))
  writeOutput(join(FOLDER, name), content, { force: true });
