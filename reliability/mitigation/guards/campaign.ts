// Trains a small network on a floating-point array with injected faults, with and without guards.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Warnings } from '../../../core/notices.js';
import type { Progress } from '../../../core/progress.js';
import { Random } from '../../../core/random.js';
import type { Tensor } from '../../../core/tensor.js';
import { oneOf, quoted } from '../../../core/wording.js';
import type { Keys } from '../../../formats/tables/sample-table.js';
import { widened } from '../../../formats/tensors/binary.js';
import type { FloatGrid } from '../../../golden/float-gemm.js';
import { multiply, type Product } from '../../../golden/product.js';
import { accuracyOn, type Dataset, subsetOf } from '../../../network/datasets/accuracy.js';
import { isLabels, pick } from '../../../network/datasets/labels.js';
import { openArrays } from '../../../network/datasets/sample-files.js';
import type { Normalisation } from '../../../network/datasets/sample-shape.js';
import { readLabels, readSamples, type Source } from '../../../network/datasets/samples.js';
import { GraphEditor } from '../../../network/graph-editor.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import { Network } from '../../../network/network.js';
import { smallNetwork } from '../../../network/training/small-network.js';
import { Trainer, type TrainingState } from '../../../network/training/trainer.js';
import { differ } from '../../../network/value.js';
import type { Circuit } from '../../../sim/circuit.js';
import { floatGridOf, layerShapes, matrixUnitOf } from '../../../sim/runtime/estimate.js';
import {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  type Reading,
  readingOf,
} from './guards.js';
import { drawFault, flippedProduct, stuckProduct, type TrainingFault } from './training-faults.js';

const BATCH = 16;
const LEARNING_RATE = 0.003;
const HELD_OUT = 500;
const CALIBRATION_RUNS = 3;
/** A run is ruined if its final accuracy is more than this below the fault-free run's. */
const RUINOUS_DROP = 0.1;

export interface TrainOptions extends Normalisation, Warnings {
  inputs: Source;
  labels: Source;
  iterations?: number;
  /**
   * Number of fault-free runs, each with its own seed, to look for false alarms (default 3). Faults
   * are injected into the first.
   */
  cleanRuns?: number;
  /** Number of runs with one fault each, alternately transient and permanent (default 20). */
  faults?: number;
  bounds?: 'calibrated' | 'derived';
  seed?: number;
  onProgress?: Progress;
}

export interface FaultyRun {
  fault: Omit<TrainingFault, 'when'>;
  /** The final accuracy without guards. */
  accuracy: number;
  ruined: boolean;
  /** The first guard that raised an alarm, or null. */
  guard: keyof Reading | null;
  /** Iterations from the fault to that alarm, or null. */
  latency: number | null;
  /**
   * Whether rollback and replay ended in the fault-free run's state, bit for bit. Null if no guard
   * raised an alarm.
   */
  identical: boolean | null;
}

export interface Training {
  accuracy: number;
  bounds: Reading;
  cleanRuns: number;
  falseAlarms: number;
  runs: FaultyRun[];
}

/** The training for one seed. It can resume from a snapshot of any iteration. */
class TrainingRun {
  fault: TrainingFault | undefined;
  private readonly trainer: Trainer;
  private loss: number | undefined;
  private gemms = 0;
  private gemmsPerIteration = 0;

  constructor(
    readonly editor: GraphEditor,
    data: Dataset,
    private readonly precision: Precision,
    seed: number,
  ) {
    const gemm = (product: Product): Float64Array => this.multiply(product);
    const options = { rate: LEARNING_RATE, batch: BATCH, seed, precision, whole: true };
    this.trainer = new Trainer(editor, data, { ...options, forward: gemm, backward: gemm });
  }

  private multiply(product: Product): Float64Array {
    const { fault } = this;
    const { steps } = this.trainer.state;
    const index = this.gemms++;
    const grid = this.precision.float as FloatGrid;
    if (fault?.kind === 'permanent' && steps >= fault.iteration)
      return stuckProduct(product, grid, [fault]);
    const now =
      steps === fault?.iteration && index === Math.floor(fault.when.gemm * this.gemmsPerIteration);
    return now ? flippedProduct(product, grid, fault) : multiply(product);
  }

  save = (): Snapshot => ({ state: this.trainer.state, loss: this.loss });

  restore = ({ state, loss }: Snapshot): void => {
    this.trainer.state = state;
    this.loss = loss;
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

  /** Trains without guards, and appends to `before` a snapshot from before each iteration. */
  async run(iterations: number, before: Snapshot[] = []): Promise<Reading[]> {
    const readings: Reading[] = [];
    while (readings.length < iterations) {
      before.push(this.save());
      readings.push(await this.iterate());
    }
    return readings;
  }

  /** Measures the accuracy on a fault-free device. */
  accuracy(data: Dataset): Promise<number> {
    return accuracyOn(this.trainer.trained.network(), data, { precision: this.precision });
  }
}

interface Snapshot {
  state: TrainingState;
  loss: number | undefined;
}

function sameBits(one: TrainingState, other: TrainingState): boolean {
  const [first, second] = [one, other].map(({ values, history }) => [
    ...[...values.values()].map(({ data }) => data),
    ...[...history.values()].flatMap((moments) => Object.values(moments)),
  ]);
  return first.every((data, at) => !differ(data, second[at]));
}

function readPictureFile(path: string, warnings: Warnings): { tensor: Tensor; keys?: Keys[] } {
  const arrays = openArrays(path, 'samples', warnings).filter((array) => !isLabels(array));
  const chosen = pick(arrays) ?? arrays.at(0);
  if (!chosen) throw new InputError(`${path} has only labels. Give the pictures as --inputs.`);
  if (arrays.length > 1)
    warnings.onWarning?.(`Of the arrays in ${path}, only ${quoted(chosen.name)} is used.`);
  return { tensor: widened(chosen.read()), keys: chosen.keys };
}

function readPictures(options: TrainOptions): { data: Dataset; sample: number[]; classes: number } {
  const { inputs } = options;
  const { tensor, keys } =
    typeof inputs === 'string' ? readPictureFile(inputs, options) : { tensor: inputs };
  const sample = tensor.shape.length === 3 ? tensor.shape.with(0, 1) : tensor.shape.slice(1);
  const labels = readLabels(options.labels, options, { keys });
  const classes = Array.from(labels).reduce((max, label) => Math.max(max, label), 1) + 1;
  if (labels.length !== tensor.shape[0] || labels.length < 2 || classes > 10_000)
    throw new InputError(
      `There are ${tensor.shape[0]} samples, and ${labels.length} labels of ${classes} classes. Give two samples or more, and a class below 10,000 for each.`,
    );
  const samples = readSamples(smallNetwork(sample, classes, new Random(1)), [tensor], options);
  return { data: { samples, labels }, sample, classes };
}

export async function trainUnderFaults(circuit: Circuit, options: TrainOptions): Promise<Training> {
  const grid = floatGridOf(circuit, 'train');
  const { iterations = 100, cleanRuns = 3, faults = 20, seed = 1 } = options;
  const derived =
    oneOf('--bounds', options.bounds ?? 'calibrated', ['calibrated', 'derived']) === 'derived';
  const { data, sample, classes } = readPictures(options);
  const random = new Random(seed);
  const order = random.shuffled(times(data.samples.count, (at) => at));
  const held = Math.min(HELD_OUT, Math.ceil(order.length / 3));
  const [unseen, seen] = [order.slice(0, held), order.slice(held)].map((each) =>
    subsetOf(data, each),
  );
  const precision = matrixUnitOf(circuit);
  const startSession = async (run: number): Promise<TrainingRun> => {
    const network = new Network(smallNetwork(sample, classes, new Random(seed, run)));
    return new TrainingRun(
      await GraphEditor.of(network, seen.samples.feed(0)),
      seen,
      precision,
      seed + run,
    );
  };
  const progress = (done: number): void => options.onProgress?.(done, cleanRuns + faults);

  const session = await startSession(0);
  const before = [] as Snapshot[];
  const layers = (await layerShapes(session.editor.network())).map(({ m, k }) => ({
    depth: k,
    rows: m * BATCH,
  }));
  const typical: Reading[] = [];
  for (let run = 1; run <= CALIBRATION_RUNS && !derived; run++)
    typical.push(...(await (await startSession(run)).run(iterations)));
  const bounds = derived
    ? derivedBounds({ batch: BATCH, rate: LEARNING_RATE, layers })
    : calibratedBounds(typical);
  const alarms = (readings: Reading[]): number =>
    Number(readings.some((reading) => brokenGuard(reading, bounds)));
  let falseAlarms = alarms(await session.run(iterations, before));
  for (let run = 1; run < cleanRuns; progress(++run))
    falseAlarms += alarms(await (await startSession(CALIBRATION_RUNS + run)).run(iterations));

  const faultFree = session.save();
  const accuracy = await session.accuracy(unseen);
  const runs: FaultyRun[] = [];
  for (; runs.length < faults; progress(cleanRuns + runs.length)) {
    const kind = runs.length % 2 === 0 ? 'transient' : 'permanent';
    const iteration = random.below(Math.ceil(0.8 * iterations));
    const { when, ...fault } = drawFault(grid, { kind, iteration }, random);
    const begin = (from: number): number => {
      session.restore(before[from]);
      session.fault = { ...fault, when };
      return iterations - from;
    };
    const guards = (await session.run(begin(iteration))).map((reading) =>
      brokenGuard(reading, bounds),
    );
    const reached = await session.accuracy(unseen);
    const latency = guards.findIndex(Boolean);
    const onAlarm = (): void => (session.fault = undefined);
    if (latency >= 0)
      await guarded({ ...session, iterations: begin(Math.max(0, iteration - 1)), bounds, onAlarm });
    runs.push({
      fault,
      accuracy: reached,
      ruined: reached < accuracy - RUINOUS_DROP,
      guard: guards[latency] ?? null,
      latency: latency < 0 ? null : latency,
      identical: latency < 0 ? null : sameBits(session.save().state, faultFree.state),
    });
  }
  return { accuracy, bounds, cleanRuns: Math.max(1, cleanRuns), falseAlarms, runs };
}
