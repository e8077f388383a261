// The results of a fault-free run, and the errors that a fault makes in them.
import { Effect } from '../../../core/effect.js';
import type { SumErrors } from '../../../network/layers/pass.js';
import type { Events } from './events.js';

export interface GemmEffect {
  effect: Effect;
  errors: SumErrors;
}

/** Follows the wrong lanes of one fault into the host's sums, in memory that the product's size bounds. */
export interface SumTally {
  /** Takes an error in a lane that the host uses. The jobs must come in their order. */
  add(beat: number, lane: number, error: number): void;
  conclude(atPorts: Effect): GemmEffect;
}

export interface Results {
  /** Number of lanes in `m_result_tdata`. `tlast` counts as one more lane after them. */
  readonly lanes: number;
  /** False if the wrong outputs need only be counted. */
  readonly itemised: boolean;
  /** Number of lanes, from lane 0, that the host uses. The other lanes of data are padding. */
  usedLanes(beat: number): number;
  valueAt(beat: number, lane: number): number;
  /** Present on a GEMM of a network. */
  startTally?(): SumTally;
}

export interface TimedResults extends Results {
  /** The cycles in which the results are taken, and those of each job's last verdict. */
  readonly taken: Events;
  readonly verdicts: Events;
  /** Whether a lane is known to be 0 in every result, as it is past the edge of a narrow product. */
  isBlank?(lane: number): boolean;
  /** All lanes of a result. They stay valid until the call after the next one. */
  row(beat: number): Float64Array;
}

export class ResultErrors extends Effect {
  readonly #results: Results;
  readonly #tally: SumTally | undefined;
  /** The beat of the last error, and its used lanes. */
  #beat = -1;
  #used = 0;

  constructor(results: Results) {
    super(results.itemised);
    this.#results = results;
    this.#tally = results.startTally?.();
  }

  /** Notes that a lane is off by `error`, which is not 0. */
  addError(beat: number, lane: number, error: number): void {
    const results = this.#results;
    this.wrong++;
    if (beat !== this.#beat) this.#used = results.usedLanes((this.#beat = beat));
    if (lane < this.#used) this.#tally?.add(beat, lane, error);
    else if (lane < results.lanes) this.padded++;
    if (this.itemised) this.errors.push(beat, lane, results.valueAt(beat, lane) + error);
  }

  /** Whether `addCount` is enough for the errors in this lane of a job. */
  onlyCounts(beat: number, lane: number): boolean {
    return !this.itemised && (!this.#tally || lane >= this.#results.usedLanes(beat));
  }

  /** Notes `count` errors in one lane of data, in beats that have the padding of `beat`. */
  addCount(beat: number, lane: number, count: number): void {
    this.wrong += count;
    if (lane >= this.#results.usedLanes(beat)) this.padded += count;
  }

  /**
   * Compares the lanes from `first` up to `end` of a result with the `right` ones. With none, the
   * fault-free run has no such result, and every lane is wrong.
   */
  compare(
    beat: number,
    actual: Float64Array,
    right: Float64Array | undefined,
    first: number,
    end: number,
  ): void {
    if (!right) {
      for (let lane = first; lane < end; lane++) this.addWrong(beat, lane, actual[lane]);
    } else if (this.itemised || this.#tally) {
      for (let lane = first; lane < end; lane++)
        if (actual[lane] !== right[lane]) this.addError(beat, lane, actual[lane] - right[lane]);
    } else {
      const { lanes } = this.#results;
      const used = Math.min(Math.max(first, this.#results.usedLanes(beat)), end);
      const padded = countDiffering(actual, right, used, Math.min(end, lanes));
      const last = Number(end > lanes && actual[lanes] !== right[lanes]);
      this.wrong += countDiffering(actual, right, first, used) + padded + last;
      this.padded += padded;
    }
  }

  /** What the errors do to the host's sums, on a GEMM of a network. */
  conclude(): GemmEffect | undefined {
    return this.#tally?.conclude(this);
  }
}

function countDiffering(
  one: Float64Array,
  other: Float64Array,
  first: number,
  end: number,
): number {
  let count = 0;
  for (let at = first; at < end; at++) count += Number(one[at] !== other[at]);
  return count;
}
