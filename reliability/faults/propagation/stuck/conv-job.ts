// The streams of values that pass the registers of a convolution engine during one fault-free job.
import { times } from '../../../../core/arrays.js';
import { outputsAlong } from '../../../../generators/conv/geometry.js';
import type { ConvLayout } from '../../../../generators/conv/layout.js';
import type { Frame } from '../conv-schedule.js';
import { type Beats, onDemand, type Stream } from './streams.js';

/**
 * The pixels that pass a register. They enter the window in `row` and reach its column `col`, or
 * else in any. They all come from column `x` of the padded image, if that is given.
 */
export interface Passage {
  row?: number;
  col?: number;
  x?: number;
  /** Whether they go on through the line buffers to the rows above. */
  rises?: boolean;
}

export class ConvJob implements Beats {
  readonly first: number;
  readonly count: number;
  /** For each result, the index in the frame's `pixels` of its window's first pixel. */
  readonly corners: Int32Array;
  /** For each tap, the distance in `pixels` from a window's first pixel to the tap's. */
  readonly offsets: number[];
  /** The sums of one filter. */
  readonly column = onDemand((filter) =>
    this.sumProducts(filter, 0, this.layout.taps, this.createStream()),
  );

  constructor(
    private readonly layout: ConvLayout,
    readonly frame: Frame,
  ) {
    const { kernel, channels, taps, paddedWidth } = layout;
    this.offsets = times(taps, (tap) => {
      const position = (Math.floor(tap / kernel) % kernel) * paddedWidth + (tap % kernel);
      return position * channels + Math.floor(tap / kernel ** 2);
    });
    this.corners = frame.results
      .map((result, position) => (result < 0 ? -1 : position * channels))
      .filter((corner) => corner >= 0);
    this.first = frame.results[0];
    this.count = this.corners.length;
  }

  createStream(): Stream {
    return new Float64Array(this.count);
  }

  /** Writes to `sums` the sum of a filter's products in the taps from `first` up to `end`. */
  sumProducts(filter: number, first: number, end: number, sums: Stream): Stream {
    sums.fill(0);
    for (let tap = first; tap < end; tap++)
      this.addProduct(tap, this.frame.coefficients[filter * this.layout.taps + tap], sums);
    return sums;
  }

  addProduct(tap: number, factor: number, sums: Stream): void {
    if (factor === 0) return;
    const { corners } = this;
    const { pixels } = this.frame;
    const offset = this.offsets[tap];
    for (let at = 0; at < corners.length; at++) sums[at] += factor * pixels[corners[at] + offset];
  }

  /** Visits each result whose window has pixels of a passage, with the taps of channel 0 that hold them. */
  visitWindows({ row, col, x, rises }: Passage, visit: (at: number, taps: number[]) => void): void {
    const { kernel, paddedWidth } = this.layout;
    const { stride, leap } = this.frame;
    const fedBy = (place?: number): number[] =>
      place === undefined
        ? times(kernel, (each) => each)
        : times(Math.floor(place / leap) + 1, (moves) => place - moves * leap);
    const rows = row === undefined || rises ? fedBy(row) : [row];
    if (x === undefined) {
      const taps = rows.flatMap((each) => fedBy(col).map((other) => each * kernel + other));
      for (let at = 0; at < this.count; at++) visit(at, taps);
      return;
    }
    const across = outputsAlong(paddedWidth, kernel, stride);
    for (let place = x % stride; place < kernel && place <= x; place += stride) {
      const first = (x - place) / stride;
      const taps = rows.map((each) => each * kernel + place);
      for (let at = first; first < across && at < this.count; at += across) visit(at, taps);
    }
  }
}
