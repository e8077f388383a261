import type { Effect } from '../../../core/effect.js';
import type { GemmEffect, SumTally } from '../stimulus/results.js';

/** How the host puts an array's results into a product. */
export interface Placement {
  /** Number of elements in the product. */
  size: number;
  /** Number of results in a job. */
  beats: number;
  /** The row-major index of the element that a beat's lane 0 is added to. */
  placeOf(beat: number): number;
}

/** Adds up the errors in each element. Those of one job hit different elements, so a list holds them. */
export class IntegerSums implements SumTally {
  private readonly places: number[] = [];
  private readonly values: number[] = [];
  /** Each element's position in the lists, plus one. It is made when a second job has an error. */
  private slots: Int32Array | undefined;
  private firstJob = -1;
  private beat = -1;
  private start = 0;

  constructor(private readonly placement: Placement) {}

  add(beat: number, lane: number, error: number): void {
    if (beat !== this.beat) this.moveTo(beat);
    const { places, values, slots } = this;
    const place = this.start + lane;
    if (slots && slots[place] > 0) {
      values[slots[place] - 1] += error;
      return;
    }
    places.push(place);
    values.push(error);
    if (slots) slots[place] = places.length;
  }

  conclude(effect: Effect): GemmEffect {
    return { effect, errors: { places: this.places, values: this.values } };
  }

  private moveTo(beat: number): void {
    const { placement } = this;
    const job = Math.floor(beat / placement.beats);
    this.beat = beat;
    this.start = placement.placeOf(beat);
    if (this.firstJob < 0) this.firstJob = job;
    if (this.slots || job === this.firstJob) return;
    const slots = (this.slots = new Int32Array(placement.size));
    this.places.forEach((place, at) => (slots[place] = at + 1));
  }
}
