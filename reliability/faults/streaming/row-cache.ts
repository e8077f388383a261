/** Keeps the results that were last asked for, so that each is computed about once. */
export class RowCache {
  private readonly rows: (Float64Array | undefined)[] = [];
  private readonly beats: number[] = [];
  private latest: Float64Array | undefined;

  /** `compute` must write every lane. */
  constructor(
    private readonly size: number,
    private readonly lanes: number,
    private readonly compute: (beat: number, into: Float64Array) => void,
  ) {}

  /** The lanes stay valid until the call after the next one. */
  row(beat: number): Float64Array {
    const { rows, beats } = this;
    const slot = beat % this.size;
    while (rows.length <= slot) {
      rows.push(undefined);
      beats.push(-1);
    }
    let row = rows[slot];
    if (!row || beats[slot] !== beat) {
      if (!row || row === this.latest) row = rows[slot] = new Float64Array(this.lanes);
      beats[slot] = beat;
      this.compute(beat, row);
    }
    return (this.latest = row);
  }
}
