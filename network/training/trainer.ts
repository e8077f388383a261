// Trains a graph with cross-entropy and Adam. The caller can replace the GEMM of either pass, to inject faults.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { Random } from '../../core/random.js';
import { multiply as multiplyFast, type Product } from '../../golden/product.js';
import type { Dataset } from '../datasets/accuracy.js';
import type { Node } from '../graph.js';
import type { GraphEditor } from '../graph-editor.js';
import type { Pass } from '../layers/pass.js';
import type { Precision } from '../layers/quantisation.js';
import type { Network, Values } from '../network.js';
import { hostOperatorOf, operatorOf } from '../operators/lookup.js';
import type { GradientStep } from '../operators/operator.js';
import { isFloat, type Value } from '../value.js';
import { BatchNorm } from './batch-norm.js';
import { backpropagateLayer } from './layer-gradient.js';

export const ADAM = { first: 0.9, second: 0.999, epsilon: 1e-8 };
const NORM_MOMENTUM = 0.9;

type Gemm = (product: Product) => Float64Array;

export interface TrainerOptions {
  rate: number;
  batch: number;
  seed: number;
  /** A float array's precision. The operands of every GEMM are rounded to its format. */
  precision?: Precision;
  forward?: Gemm;
  backward?: Gemm;
  /** Pruning masks by the name of a constant. A 1 holds that weight at zero. */
  masks?: Map<string, Uint8Array>;
  /** Run each batch as one tensor, and train BatchNormalization. By default samples run singly and BatchNormalization is frozen. */
  whole?: boolean;
}

/** Everything that training changes. Each step makes a new state, so keeping an old one needs no copy. */
export interface TrainingState {
  steps: number;
  values: Values;
  /** Adam's moment estimates for each parameter. */
  history: Map<string, Record<'first' | 'second', Float64Array>>;
}

export class Trainer {
  state: TrainingState;
  private readonly network: Network;
  private readonly parameters: string[];
  /** The input of a final Softmax, or else the model's output. */
  private readonly logits: string;
  /** The tensors that depend on a parameter. */
  private readonly needsGradient: Set<string>;

  constructor(
    private readonly editor: GraphEditor,
    private readonly data: Dataset,
    private readonly options: TrainerOptions,
  ) {
    const { nodes, constants, outputs, file } = editor.graph;
    this.network = editor.network();
    const last = nodes.find((node) => node.outputs[0] === outputs[0]);
    this.logits = last && operatorOf(last).meaning === 'distribution' ? last.inputs[0] : outputs[0];
    const learns = (node: Node): boolean => !!operatorOf(node).trainable || this.trainsNorm(node);
    this.parameters = nodes
      .filter(learns)
      .flatMap(({ inputs }) => inputs.slice(0, 3))
      .filter((name) => isFloat(constants.get(name)?.type ?? ''));
    this.needsGradient = new Set(this.parameters);
    for (const node of nodes) {
      if (
        !operatorOf(node).readsShapeOnly &&
        node.inputs.some((name) => this.needsGradient.has(name))
      )
        this.needsGradient.add(node.outputs[0]);
    }
    const obstacle = this.findObstacle();
    if (obstacle)
      throw new InputError(
        `Cannot train ${file}: ${obstacle}. Choose a method that does not train.`,
      );
    this.state = { steps: 0, values: new Map(constants), history: new Map() };
  }

  private trainsNorm({ op }: Node): boolean {
    return op === 'BatchNormalization' && !!this.options.whole;
  }

  /** Says why the model cannot be trained, if it cannot. */
  private findObstacle(): string | undefined {
    const { steps, layers } = this.network;
    const lacking = steps
      .filter((node) => this.needsGradient.has(node.outputs[0]) && node.inputs[0] !== this.logits)
      .filter((node) => !layers.has(node) && !hostOperatorOf(node)?.gradient)
      .map(({ op }) => op);
    if (lacking.length > 0) return `there is no gradient for ${[...new Set(lacking)].join(', ')}`;
    if (this.editor.shapeOf(this.logits).at(-1) === 1) return 'it gives no score for each class';
    return undefined;
  }

  /** The model with its current weights. */
  get trained(): GraphEditor {
    const editor = this.editor.copy();
    for (const [name, value] of this.state.values) editor.graph.constants.set(name, value);
    return editor;
  }

  /** Trains on one batch, and returns its loss. The seed and the step number decide the batch. */
  async step(): Promise<number> {
    const { batch, seed, rate, masks } = this.options;
    const random = new Random(seed, this.state.steps);
    const indices = times(batch, () => random.below(this.data.samples.count));
    const { loss, gradients, statistics } = await this.gradients(indices);
    const steps = this.state.steps + 1;
    const next: TrainingState = {
      steps,
      values: new Map([...this.state.values, ...statistics]),
      history: new Map(),
    };
    const pace = (rate * Math.sqrt(1 - ADAM.second ** steps)) / (1 - ADAM.first ** steps);
    for (const [name, gradient] of gradients) {
      const value = next.values.get(name) as Value;
      const before = this.state.history.get(name);
      const mask = masks?.get(name);
      const first = gradient.map((slope, at) =>
        Math.fround(ADAM.first * (before?.first[at] ?? 0) + (1 - ADAM.first) * slope),
      );
      const second = gradient.map((slope, at) =>
        Math.fround(ADAM.second * (before?.second[at] ?? 0) + (1 - ADAM.second) * slope * slope),
      );
      const data = value.data.map((weight, at) =>
        mask?.[at]
          ? 0
          : Math.fround(weight - (pace * first[at]) / (Math.sqrt(second[at]) + ADAM.epsilon)),
      );
      next.values.set(name, { ...value, data });
      next.history.set(name, { first, second });
    }
    this.state = next;
    return loss;
  }

  /** The mean loss of these samples, its gradient for each parameter, and BatchNormalization's updated moving statistics. */
  async gradients(
    indices: readonly number[],
  ): Promise<{ loss: number; gradients: Map<string, Float64Array>; statistics: Values }> {
    const { values } = this.state;
    const gradients = new Map(
      this.parameters.map((name) => [
        name,
        new Float64Array((values.get(name) as Value).data.length),
      ]),
    );
    const statistics: Values = new Map();
    let loss = 0;
    for (const run of this.options.whole ? [indices] : indices.map((index) => [index])) {
      const forward = await this.forward(run, statistics);
      const slopes = new Map(gradients);
      const { data: scores } = forward.values.get(this.logits) as Value;
      slopes.set(this.logits, new Float64Array(scores.length));
      const labels = run.map((index) => this.data.labels[index]);
      loss += crossEntropy(
        scores,
        labels,
        slopes.get(this.logits) as Float64Array,
        1 / indices.length,
      );
      this.backward(forward, slopes);
    }
    return { loss, gradients, statistics };
  }

  private async forward(indices: readonly number[], statistics: Values): Promise<Forward> {
    const { precision, forward = multiplyFast } = this.options;
    const { network } = this;
    const passes = new Map<Node, Pass>();
    const norms = new Map<Node, BatchNorm>();
    const feed = stackFeeds(indices.map((index) => this.data.samples.feed(index)));
    const values = await network.run(new Map([...this.state.values, ...feed]), {
      precision,
      multiply(product, layer, pass) {
        passes.set(layer.node, pass);
        return forward(product);
      },
      after: (node, known) => {
        if (!this.trainsNorm(node)) return;
        const inputs = network.inputsOf(node, known);
        const norm = new BatchNorm(node, inputs);
        norms.set(node, norm);
        known.set(node.outputs[0], norm.output);
        [norm.mean, norm.variance].forEach((seen, which) => {
          const moving = inputs[3 + which];
          const data = moving.data.map((value, at) =>
            Math.fround(NORM_MOMENTUM * value + (1 - NORM_MOMENTUM) * seen[at]),
          );
          statistics.set(node.inputs[3 + which], { ...moving, data });
        });
      },
    });
    return { values, passes, norms };
  }

  private backward({ values, passes, norms }: Forward, slopes: Map<string, Float64Array>): void {
    const { precision, backward: multiply = multiplyFast } = this.options;
    const format = precision?.float?.input;
    const round = (value: number): number => format?.round(value) ?? value;
    for (const node of this.network.steps.toReversed()) {
      const slope = slopes.get(node.outputs[0]);
      if (!slope || !this.needsGradient.has(node.outputs[0])) continue;
      const inputs = this.network.inputsOf(node, values);
      const into = node.inputs.map((name, at) => {
        if (this.needsGradient.has(name) && !slopes.has(name))
          slopes.set(name, new Float64Array(inputs[at].data.length));
        return slopes.get(name);
      });
      const step: GradientStep = {
        node,
        inputs,
        output: values.get(node.outputs[0]) as Value,
        slope,
        into,
      };
      const pass = passes.get(node);
      const norm = norms.get(node);
      if (pass) backpropagateLayer(step, pass, { multiply, round });
      else if (norm) norm.backward(step);
      else hostOperatorOf(node)?.gradient?.(step);
    }
  }
}

interface Forward {
  values: Values;
  passes: Map<Node, Pass>;
  norms: Map<Node, BatchNorm>;
}

function stackFeeds(feeds: Values[]): Values {
  if (feeds.length === 1) return feeds[0];
  const entries = [...feeds[0]].map(([name, { shape, type, data }]): [string, Value] => {
    const all = new Float64Array(feeds.length * data.length);
    feeds.forEach((feed, at) => all.set((feed.get(name) as Value).data, at * data.length));
    return [name, { shape: shape.with(0, feeds.length), type, data: all }];
  });
  return new Map(entries);
}

/** Returns the loss times `weight`, and writes its gradient to `slope`. */
export function crossEntropy(
  scores: Float64Array,
  labels: number[],
  slope: Float64Array,
  weight: number,
): number {
  const classes = scores.length / labels.length;
  return labels.reduce((loss, label, sample) => {
    if (label >= classes)
      throw new InputError(
        `A sample has the label ${label}, but the model gives ${classes} scores. Number the classes from 0.`,
      );
    const own = scores.subarray(sample * classes, (sample + 1) * classes);
    const top = own.reduce((max, score) => Math.max(max, score));
    const total = top + Math.log(own.reduce((sum, score) => sum + Math.exp(score - top), 0));
    own.forEach(
      (score, at) =>
        (slope[sample * classes + at] = weight * (Math.exp(score - total) - Number(at === label))),
    );
    return loss + weight * (total - own[label]);
  }, 0);
}
