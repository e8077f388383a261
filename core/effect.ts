/** The observed effect of one fault on a run. */
export class Effect {
  alarm = false;
  /** Whether all results and each job's last verdict arrived before the timeout. */
  ended = true;
  /** Number of wrong outputs. */
  wrong = 0;
  /** Equals `wrong` if all wrong outputs are tile padding, which the host discards. */
  padded = 0;
  /** Whether a majority vote corrected an error. */
  corrected = false;
  /** Beat, lane and value of each wrong output, as a flat list. Filled only if `itemised`. */
  readonly errors: number[] = [];

  constructor(readonly itemised = true) {}

  addWrong(beat: number, lane: number, value: number): void {
    this.wrong++;
    if (this.itemised) this.errors.push(beat, lane, value);
  }
}
