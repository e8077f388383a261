// Which of the user's samples a campaign runs on. The choice depends on neither the machine nor
// the engine, so that shards agree.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { Random } from '../../../core/random.js';
import { checkCycles } from '../fault.js';

/** What a choice can go by. */
export interface SampleSet {
  /** The samples that the inputs have, up to `--limit`. */
  available: number;
  /** The time of one, in the campaign's cycles. */
  span: number;
  /** The work of setting one up, in cycles of one PE on the cycle model. */
  cost: number;
}

/** Returns the numbers of the samples, in rising order. */
export type SampleChoice = (set: SampleSet) => number[];

/** The set-up that any campaign may take, which is about 20 s of one core, and what each fault adds to it. */
const BASE_BUDGET = 4e8;
const BUDGET_PER_FAULT = 1000;
/** A large network gets this many whatever they cost. */
const MIN_SAMPLES = 8;
const MAX_SAMPLES = 10_000;

export const everySample: SampleChoice = ({ available }) => times(available, (sample) => sample);

/** As many as the budget allows, drawn at random: the first of a sorted file would all be of one class. */
export function affordableSamples(faults: number, seed: number): SampleChoice {
  return (set) => {
    const affordable = Math.floor((BASE_BUDGET + BUDGET_PER_FAULT * faults) / set.cost);
    return drawn(set, Math.min(Math.max(affordable, MIN_SAMPLES), MAX_SAMPLES, faults), seed);
  };
}

/** For a campaign that tries every fault in each sample, and so takes long for each. */
export function fewSamples(seed: number): SampleChoice {
  return (set) => drawn(set, MIN_SAMPLES, seed);
}

/** The one sample that a fault lies in. */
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
  // Faults are drawn from the streams of the seed itself.
  const random = new Random(~seed);
  return random
    .shuffled(everySample(set))
    .slice(0, count)
    .sort((a, b) => a - b);
}

/** With fewer, the intervals of a network's rates are measurably too narrow: see `interval-coverage` in the results. */
const ENOUGH_SAMPLES = 100;

/** `used` is how many samples met a fault. */
export function fewSamplesWarning(used: number): string | undefined {
  if (used >= ENOUGH_SAMPLES) return undefined;
  return (
    `Too few samples to tell how much samples differ: the faults met ${used}. ` +
    `The rare samples that are easiest to upset may be missing, so the network's rates may lie above their intervals. Give ${ENOUGH_SAMPLES} or more samples, and a --limit and --faults of at least that.`
  );
}
