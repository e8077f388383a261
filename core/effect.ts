/** What a fault did. */
export class Effect {
  alarm = false;
  /** Every result and every job's last verdict came by the deadline. */
  ended = true;
  /** How many outputs were wrong. */
  wrong = 0;
  /** Equal to `wrong` if every wrong output is padding, which the host throws away. */
  padded = 0;
  /** A vote overruled an error. */
  corrected = false;
  /** The beat, the lane and the value of each, end to end. Empty unless it is `itemised`. */
  readonly errors: number[] = [];

  constructor(readonly itemised = true) {}

  addWrong(beat: number, lane: number, value: number): void {
    this.wrong++;
    if (this.itemised) this.errors.push(beat, lane, value);
  }
}
