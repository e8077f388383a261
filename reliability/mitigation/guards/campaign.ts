// Trains a small network on a floating-point array with injected faults, with and without guards.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Progress } from '../../../core/progress.js';
import { Random } from '../../../core/random.js';
import { oneOf } from '../../../core/wording.js';
import { type Dataset, subsetOf } from '../../../network/datasets/accuracy.js';
import { GraphEditor } from '../../../network/graph-editor.js';
import { Network } from '../../../network/network.js';
import { smallNetwork } from '../../../network/training/small-network.js';
import { floatGridOf, layerShapes } from '../../../sim/runtime/estimate.js';
import type { InjectableCircuit } from '../../faults/propagation/propagator.js';
import {
  drawFault,
  FAULT_PARTS,
  type FaultPart,
  namePlace,
  type TrainingFault,
} from './fault-parts.js';
import { brokenGuard, calibratedBounds, derivedBounds, guarded, type Reading } from './guards.js';
import { type PictureOptions, readPictures } from './pictures.js';
import type { PeFault } from './training-faults.js';
import {
  BATCH,
  hasNonFinite,
  LEARNING_RATE,
  sameBits,
  type Snapshot,
  TrainingRun,
} from './training-run.js';

const HELD_OUT = 500;
const CALIBRATION_RUNS = 3;
/** A run is ruined if its final accuracy is more than this below the fault-free run's. */
const RUINOUS_DROP = 0.1;

export const BOUND_KINDS = ['calibrated', 'derived'] as const;

export interface TrainOptions extends PictureOptions {
  iterations?: number;
  /**
   * Number of fault-free runs, each with its own seed, to look for false alarms (default 3). Faults
   * are injected into the first.
   */
  cleanRuns?: number;
  /** Number of runs with one fault each (default 20). A PE's are transient and permanent in turn. */
  faults?: number;
  bounds?: (typeof BOUND_KINDS)[number];
  seed?: number;
  onProgress?: Progress;
}

export interface PartOptions extends TrainOptions {
  /** Where the faults are (default `exponent`). */
  part?: FaultPart;
}

type Untimed<Fault> = Fault extends unknown ? Omit<Fault, 'when'> : never;

/** What a fault does to a run without guards. */
interface Harm {
  /** The final accuracy, on a fault-free device. */
  accuracy: number;
  /** Whether the run ended in Inf or NaN. Such a run is also ruined. */
  nonFinite: boolean;
  ruined: boolean;
  /** Whether a ruined network has learnt to live with its stuck bit, and fails only without it. */
  adapted: boolean;
  /** Whether a GEMM timed out, and had to be repeated. */
  hung: boolean;
}

/** What the guards do about a fault. All is null if no guard raised an alarm. */
interface Recovery {
  /** The first guard that raised an alarm. */
  guard: keyof Reading | null;
  /** Iterations from the fault to that alarm. */
  latency: number | null;
  /** Whether the replay reached the last iteration. */
  finished: boolean | null;
  /** Whether it also ended with the run not ruined. */
  recovered: boolean | null;
  /** Whether it ended in the fault-free run's state, bit for bit. */
  identical: boolean | null;
}

export interface FaultyRun<Fault = PeFault> extends Harm, Recovery {
  fault: Untimed<Fault>;
  /** The name of the fault's bit, control register or software model. */
  place: string;
}

export interface Training<Fault = PeFault> {
  accuracy: number;
  bounds: Reading;
  cleanRuns: number;
  falseAlarms: number;
  runs: FaultyRun<Fault>[];
}

/** The fault-free run that every faulty run starts from. */
interface Baseline {
  run: TrainingRun;
  readings: Reading[];
  before: Snapshot[];
  end: Snapshot;
  accuracy: number;
}

/** Run 0 takes the faults, the next few calibrate the bounds, and later ones look for false alarms. */
export class TrainingCampaign {
  private constructor(
    private readonly circuit: InjectableCircuit,
    private readonly start: (run: number) => Promise<TrainingRun>,
    private readonly unseen: Dataset,
    private readonly baseline: Baseline,
    readonly iterations: number,
    readonly random: Random,
  ) {}

  /** `widths` gives the filters of each convolution, in place of the built-in network's. */
  static async open(
    circuit: InjectableCircuit,
    options: TrainOptions,
    widths?: number[],
  ): Promise<TrainingCampaign> {
    const { iterations = 100, seed = 1 } = options;
    const { data, sample, classes } = readPictures(options);
    const random = new Random(seed);
    const order = random.shuffled(times(data.samples.count, (at) => at));
    const held = Math.min(HELD_OUT, Math.ceil(order.length / 3));
    const unseen = subsetOf(data, order.slice(0, held));
    const seen = subsetOf(data, order.slice(held));
    const start = async (run: number): Promise<TrainingRun> => {
      const network = new Network(smallNetwork(sample, classes, new Random(seed, run), widths));
      const editor = await GraphEditor.of(network, seen.samples.feed(0));
      return new TrainingRun(editor, seen, circuit, seed + run);
    };
    const run = await start(0);
    const before: Snapshot[] = [];
    const readings = await run.run(iterations, before);
    if (hasNonFinite(run.save()))
      throw new InputError(
        'Training ends in Inf or NaN even without a fault. Bring the samples near 1 with --scale, or choose a wider --format.',
      );
    const accuracy = await run.accuracy(unseen);
    const baseline = { run, readings, before, end: run.save(), accuracy };
    return new TrainingCampaign(circuit, start, unseen, baseline, iterations, random);
  }

  get accuracy(): number {
    return this.baseline.accuracy;
  }

  async findBounds(kind: (typeof BOUND_KINDS)[number]): Promise<Reading> {
    const { iterations } = this;
    if (kind === 'derived') {
      const shapes = await layerShapes(this.baseline.run.editor.network());
      // The dense layer sets no bound: it has no BatchNorm, and its gradients sum the fewest rows.
      const layers = shapes.slice(0, -1).map(({ m, k }) => ({ depth: k, rows: m * BATCH }));
      return derivedBounds({ batch: BATCH, rate: LEARNING_RATE, layers, iterations });
    }
    const typical: Reading[] = [];
    for (let run = 1; run <= CALIBRATION_RUNS; run++)
      typical.push(...(await (await this.start(run)).run(iterations)));
    return calibratedBounds(typical);
  }

  /** Returns the readings of a fault-free run that has no part in setting the bounds. */
  async trainClean(index: number): Promise<Reading[]> {
    if (index === 0) return this.baseline.readings;
    return (await this.start(CALIBRATION_RUNS + index)).run(this.iterations);
  }

  /** Draws the iteration of a fault, early enough for its harm to show. */
  drawIteration(): number {
    return this.random.below(Math.ceil(0.8 * this.iterations));
  }

  /** Trains with the fault and no guards, and then with the guards under each set of bounds. */
  async inject(fault: TrainingFault, boundSets: Reading[]): Promise<FaultyRun<TrainingFault>[]> {
    const { run } = this.baseline;
    const readings = await run.run(this.resume(fault.iteration, fault));
    const harm = await this.measureHarm(fault);
    const untimed = Object.fromEntries(Object.entries(fault).filter(([key]) => key !== 'when'));
    const named = {
      fault: untimed as Untimed<TrainingFault>,
      place: namePlace(this.circuit, fault),
    };
    const runs: FaultyRun<TrainingFault>[] = [];
    for (const bounds of boundSets)
      runs.push({ ...named, ...harm, ...(await this.recover(fault, readings, bounds)) });
    return runs;
  }

  /** Goes back to the start of an iteration, and returns how many are left. */
  private resume(iteration: number, fault: TrainingFault): number {
    const { run, before } = this.baseline;
    run.restore(before[iteration]);
    run.fault = fault;
    return this.iterations - iteration;
  }

  private async measureHarm(fault?: TrainingFault): Promise<Harm> {
    const { run, end } = this.baseline;
    const reached = run.save();
    const nonFinite = hasNonFinite(reached);
    const accuracy = sameBits(reached, end) ? this.accuracy : await run.accuracy(this.unseen);
    const least = this.accuracy - RUINOUS_DROP;
    const ruined = nonFinite || accuracy < least;
    const mayHaveAdapted = ruined && !nonFinite && fault?.kind === 'permanent';
    const adapted = mayHaveAdapted && (await run.accuracy(this.unseen, fault)) >= least;
    return { accuracy, nonFinite, ruined, adapted, hung: run.hung };
  }

  /** Repeats the run with rollback if its unguarded `readings` break a bound. */
  private async recover(
    fault: TrainingFault,
    readings: Reading[],
    bounds: Reading,
  ): Promise<Recovery> {
    const guards = readings.map((reading) => brokenGuard(reading, bounds));
    const latency = guards.findIndex(Boolean);
    if (latency < 0)
      return { guard: null, latency: null, finished: null, recovered: null, identical: null };
    const { run, end } = this.baseline;
    const { finished } = await guarded({
      iterations: this.resume(Math.max(0, fault.iteration - 1), fault),
      bounds,
      iterate: run.iterate,
      save: run.save,
      restore: run.restore,
      onAlarm: () => (run.fault = undefined),
    });
    const recovered = finished && !(await this.measureHarm()).ruined;
    const identical = sameBits(run.save(), end);
    return { guard: guards[latency] ?? null, latency, finished, recovered, identical };
  }
}

export async function trainUnderFaults(
  circuit: InjectableCircuit,
  options: PartOptions,
): Promise<Training<TrainingFault>> {
  floatGridOf(circuit, 'train');
  const { faults = 20, onProgress } = options;
  const cleanRuns = Math.max(1, options.cleanRuns ?? 3);
  const boundKind = oneOf('--bounds', options.bounds ?? 'calibrated', BOUND_KINDS);
  const part = oneOf('--part', options.part ?? 'exponent', FAULT_PARTS);
  const campaign = await TrainingCampaign.open(circuit, options);
  const bounds = await campaign.findBounds(boundKind);
  let falseAlarms = 0;
  for (let index = 0; index < cleanRuns; index++) {
    const readings = await campaign.trainClean(index);
    falseAlarms += Number(readings.some((reading) => brokenGuard(reading, bounds)));
    onProgress?.(index + 1, cleanRuns + faults);
  }
  const runs: FaultyRun<TrainingFault>[] = [];
  while (runs.length < faults) {
    const kind = runs.length % 2 === 0 ? 'transient' : 'permanent';
    const iteration = campaign.drawIteration();
    const fault = drawFault(circuit, { part, kind, iteration }, campaign.random);
    runs.push(...(await campaign.inject(fault, [bounds])));
    onProgress?.(cleanRuns + runs.length, cleanRuns + faults);
  }
  return { accuracy: campaign.accuracy, bounds, cleanRuns, falseAlarms, runs };
}
