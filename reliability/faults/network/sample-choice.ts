// Which of the user's samples a campaign runs on. The choice depends on neither the machine nor
// the engine, so that shards agree.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { Random } from '../../../core/random.js';
import { checkCycles } from '../fault.js';

/** The facts on which a choice of samples may depend. */
export interface SampleSet {
  /** Number of samples in the inputs, up to `--limit`. */
  available: number;
  /** Cycles of one inference. */
  span: number;
  /** The work of setting up one sample, as a number of multiplications. */
  cost: number;
}

/** Returns the numbers of the samples, in rising order. */
export type SampleChoice = (set: SampleSet) => number[];

/** The set-up work that any campaign may take, which is about 20 s on one core. Each fault adds to it. */
const BASE_BUDGET = 5e10;
const BUDGET_PER_FAULT = 1e5;
/** A large network gets this many samples, whatever they cost. */
const MIN_SAMPLES = 8;
const MAX_SAMPLES = 10_000;

export const everySample: SampleChoice = ({ available }) => times(available, (sample) => sample);

/**
 * Takes as many samples as the budget allows. They are drawn at random, since the first of a sorted file
 * are all of one class.
 */
export function affordableSamples(faults: number, seed: number): SampleChoice {
  return (set) => {
    const affordable = Math.floor((BASE_BUDGET + BUDGET_PER_FAULT * faults) / set.cost);
    return drawn(set, Math.min(Math.max(affordable, MIN_SAMPLES), MAX_SAMPLES, faults), seed);
  };
}

/** Takes few samples, for an exhaustive campaign, which spends long on each. */
export function fewSamples(seed: number): SampleChoice {
  return (set) => drawn(set, MIN_SAMPLES, seed);
}

/** Takes only the sample in which a fault lies. */
export function sampleOf(upsets: readonly { cycle: number }[]): SampleChoice {
  return ({ available, span }) => {
    checkCycles(upsets, available * span);
    const samples = new Set(upsets.map(({ cycle }) => Math.floor((cycle - 1) / span)));
    if (samples.size === 1) return [...samples];
    throw new InputError(
      `--replay plays one inference, of ${span} cycles. Give upsets within one.`,
    );
  };
}

function drawn(set: SampleSet, count: number, seed: number): number[] {
  // The seed is inverted, because the faults already use every stream of the seed itself.
  const random = new Random(~seed);
  return random
    .shuffled(everySample(set))
    .slice(0, count)
    .sort((a, b) => a - b);
}

/**
 * With fewer samples, the intervals of a network's rates are too narrow: see `interval-coverage` in the
 * results.
 */
const ENOUGH_SAMPLES = 100;

/** `used` is the number of samples that met a fault. */
export function fewSamplesWarning(used: number): string | undefined {
  if (used >= ENOUGH_SAMPLES) return undefined;
  return (
    `Too few samples to tell how much samples differ: the faults met ${used}. ` +
    `The rare samples that are easiest to upset may be missing, so the network's rates may lie above their intervals. Give ${ENOUGH_SAMPLES} or more samples, and a --limit and --faults of at least that.`
  );
}
