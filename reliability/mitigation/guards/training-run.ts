// One seeded training on a floating-point array, which can resume from any iteration with a fault.
import { multiply, type Product } from '../../../golden/product.js';
import { accuracyOn, type Dataset } from '../../../network/datasets/accuracy.js';
import type { GraphEditor } from '../../../network/graph-editor.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import { Trainer, type TrainingState } from '../../../network/training/trainer.js';
import { differ } from '../../../network/value.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import type { InjectableCircuit } from '../../faults/propagation/propagator.js';
import { multiplyWithFault, type TrainingFault } from './fault-parts.js';
import { type Reading, readingOf } from './guards.js';

export const BATCH = 16;
export const LEARNING_RATE = 0.003;

export interface Snapshot {
  state: TrainingState;
  loss: number | undefined;
}

export class TrainingRun {
  fault: TrainingFault | undefined;
  /** Whether the array has hung since the last `restore`. */
  private hasHung = false;
  private readonly trainer: Trainer;
  private readonly precision: Precision;
  private loss: number | undefined;
  private gemms = 0;
  private gemmsPerIteration = 0;

  constructor(
    readonly editor: GraphEditor,
    data: Dataset,
    private readonly circuit: InjectableCircuit,
    seed: number,
  ) {
    const precision = (this.precision = matrixUnitOf(circuit));
    const gemm = (product: Product): Float64Array => this.multiply(product);
    const options = { rate: LEARNING_RATE, batch: BATCH, seed, precision, whole: true };
    this.trainer = new Trainer(editor, data, { ...options, forward: gemm, backward: gemm });
  }

  get hung(): boolean {
    return this.hasHung;
  }

  private multiply(product: Product): Float64Array {
    const { fault } = this;
    const index = this.gemms++;
    if (!fault || !this.actsOn(index, fault)) return multiply(product);
    const sums = multiplyWithFault(product, this.circuit, fault);
    this.hasHung ||= !sums;
    // After a timeout, the host resets the array and repeats the GEMM.
    return sums ?? multiply(product);
  }

  private actsOn(gemm: number, { kind, iteration, when }: TrainingFault): boolean {
    const { steps } = this.trainer.state;
    if (kind === 'permanent') return steps >= iteration;
    return steps === iteration && gemm === Math.floor(when.gemm * this.gemmsPerIteration);
  }

  save = (): Snapshot => ({ state: this.trainer.state, loss: this.loss });

  restore = ({ state, loss }: Snapshot): void => {
    this.trainer.state = state;
    this.loss = loss;
    this.hasHung = false;
  };

  iterate = async (): Promise<Reading> => {
    const previousLoss = this.loss;
    this.gemms = 0;
    const loss = (this.loss = await this.trainer.step());
    this.gemmsPerIteration = this.gemms;
    const { values, history } = this.trainer.state;
    const norms = this.editor.graph.nodes.filter(({ op }) => op === 'BatchNormalization');
    const moments = [...history.values()].map(({ first }) => first);
    const variances = norms.map(({ inputs }) => values.get(inputs[4])?.data ?? []);
    return readingOf({ moments, variances, loss, previousLoss });
  };

  /**
   * Trains without guards, and appends to `before` a snapshot from before each iteration. It stops at a
   * loss of NaN, which makes every later score NaN.
   */
  async run(iterations: number, before: Snapshot[] = []): Promise<Reading[]> {
    const readings: Reading[] = [];
    while (readings.length < iterations && !Number.isNaN(this.loss)) {
      before.push(this.save());
      readings.push(await this.iterate());
    }
    return readings;
  }

  /** Measures the accuracy on a fault-free device, or on one with this permanent fault. */
  accuracy(data: Dataset, fault?: TrainingFault): Promise<number> {
    const { precision, circuit } = this;
    return accuracyOn(this.trainer.trained.network(), data, {
      precision,
      multiply: fault && ((product) => multiplyWithFault(product, circuit, fault) as Float64Array),
    });
  }
}

function listTensors({ state: { values, history } }: Snapshot): Float64Array[] {
  return [
    ...[...values.values()].map(({ data }) => data),
    ...[...history.values()].flatMap((moments) => Object.values(moments)),
  ];
}

export function sameBits(one: Snapshot, other: Snapshot): boolean {
  const others = listTensors(other);
  return listTensors(one).every((data, at) => !differ(data, others[at]));
}

/** Whether a weight, a moving statistic or one of Adam's moments is Inf or NaN. */
export function hasNonFinite(snapshot: Snapshot): boolean {
  return listTensors(snapshot).some((data) => !data.every(Number.isFinite));
}
