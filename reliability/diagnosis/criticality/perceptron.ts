// A small multilayer perceptron with tanh activations, trained by Adam. It also returns the
// gradient with respect to its input, which a GAN needs.
import { times } from '../../../core/arrays.js';
import type { Random } from '../../../core/random.js';
import { ADAM } from '../../../network/training/trainer.js';

export const sigmoid = (value: number): number => 1 / (1 + Math.exp(-value));

/**
 * `weights` has one row per output, with the bias last. `first` and `second` are Adam's moments.
 */
interface Layer {
  inputs: number;
  weights: Float64Array;
  gradient: Float64Array;
  first: Float64Array;
  second: Float64Array;
}

export class Perceptron {
  private readonly layers: Layer[];
  /** Each layer's input in the latest call of `forward`. */
  private layerInputs: number[][] = [];
  private steps = 0;

  constructor(sizes: number[], random: Random) {
    this.layers = sizes.slice(1).map((outputs, at) => {
      const zeros = (): Float64Array => new Float64Array(outputs * (sizes[at] + 1));
      const weights = zeros().map(() => random.normal() / Math.sqrt(sizes[at] + 1));
      return { inputs: sizes[at], weights, gradient: zeros(), first: zeros(), second: zeros() };
    });
  }

  forward(input: number[]): number[] {
    this.layerInputs = [];
    return this.layers.reduce((values, { inputs, weights }, depth) => {
      this.layerInputs.push(values);
      return times(weights.length / (inputs + 1), (output) => {
        let sum = weights[output * (inputs + 1) + inputs];
        for (let at = 0; at < inputs; at++) sum += weights[output * (inputs + 1) + at] * values[at];
        return depth < this.layers.length - 1 ? Math.tanh(sum) : sum;
      });
    }, input);
  }

  /**
   * Backpropagates the output gradient, and returns the input gradient. With `learn`, also
   * accumulates the weight gradients for the next `update`.
   */
  backward(slopes: number[], learn = true): number[] {
    return this.layers.reduceRight((above, { inputs, weights, gradient }, depth) => {
      const values = this.layerInputs[depth];
      const below = times(inputs, () => 0);
      above.forEach((slope, output) => {
        const row = output * (inputs + 1);
        for (let at = 0; at < inputs; at++) below[at] += slope * weights[row + at];
        for (let at = 0; learn && at <= inputs; at++)
          gradient[row + at] += slope * (at < inputs ? values[at] : 1);
      });
      return depth > 0 ? below.map((slope, at) => slope * (1 - values[at] ** 2)) : below;
    }, slopes);
  }

  /** Runs one example of a binary classifier forward, and backpropagates its cross-entropy loss. */
  backpropagateLabel(input: number[], label: number, learn = true): number[] {
    return this.backward([sigmoid(this.forward(input)[0]) - label], learn);
  }

  update(rate: number): void {
    this.steps++;
    const stepSize =
      (rate * Math.sqrt(1 - ADAM.second ** this.steps)) / (1 - ADAM.first ** this.steps);
    for (const { weights, gradient, first, second } of this.layers) {
      for (let at = 0; at < weights.length; at++) {
        first[at] += (1 - ADAM.first) * (gradient[at] - first[at]);
        second[at] += (1 - ADAM.second) * (gradient[at] ** 2 - second[at]);
        weights[at] -= (stepSize * first[at]) / (Math.sqrt(second[at]) + ADAM.epsilon);
      }
      gradient.fill(0);
    }
  }
}
