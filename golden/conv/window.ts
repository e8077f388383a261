import type { ConvLayout } from '../../generators/conv/layout.js';
import type { WindowBanks } from '../../generators/conv/registers.js';
import { optional } from '../common/counter.js';
import type { Values } from '../state.js';
import { alignedTaps } from './place.js';

export interface Step {
  pixel: Float64Array;
  col: number;
  rowPhase: number;
  colPhase: number;
}

/** The line buffers and the window. The streaming engine is LeapConv with a leap of 1. */
export class WindowModel {
  /** The pixels above the newest, then that one. */
  private readonly column: Float64Array;

  constructor(
    private readonly layout: ConvLayout,
    private readonly held: Values<WindowBanks>,
  ) {
    this.column = new Float64Array(layout.kernel * layout.channels);
  }

  clock(stride: number, step: Step | undefined): void {
    const { kernel, runtimeStride: leaps } = this.layout;
    const { lines, pixel, move, store, address } = this.held;
    const leap = leaps ? stride : 1;
    const everything = (1 << kernel) - 1;
    const [moving, storing] = leaps
      ? [move[0], optional(store)]
      : [move[0] * everything, move[0] * everything];
    this.column.set(lines.data);
    this.column.set(pixel, lines.data.length);
    this.moveWindow(moving, leap);

    const rows = step ? alignedTaps(kernel, leap, leaps ? step.rowPhase : 0) : 0;
    const active = rows >> (kernel - 1) === 1;
    if (step) this.readLines(active ? everything : rows & (rows - 1), step.col);
    this.storeLines(storing, leap);
    move[0] =
      leaps && step && active ? alignedTaps(kernel, leap, step.colPhase) : Number(!leaps && active);
    store.fill(rows & (everything >> 1));
    if (!step) return;
    pixel.set(step.pixel);
    address.fill(step.col);
  }

  private moveWindow(cols: number, leap: number): void {
    const { kernel, channels } = this.layout;
    const { pixels } = this.held;
    for (let col = 0; cols >> col !== 0; col++) {
      if (((cols >> col) & 1) === 0) continue;
      for (let row = 0; row < kernel; row++) {
        for (let channel = 0; channel < channels; channel++) {
          const at = (row * kernel + col) * channels + channel;
          pixels[at] =
            col + leap < kernel
              ? pixels[at + leap * channels]
              : this.column[row * channels + channel];
        }
      }
    }
  }

  private readLines(mask: number, col: number): void {
    const { kernel, channels, paddedWidth } = this.layout;
    const { words, data } = this.held.lines;
    for (let line = 0; line < kernel - 1; line++) {
      for (let channel = 0; channel < channels * ((mask >> line) & 1); channel++) {
        data[line * channels + channel] = words[(line * paddedWidth + col) * channels + channel];
      }
    }
  }

  private storeLines(mask: number, leap: number): void {
    const { kernel, channels, paddedWidth } = this.layout;
    const col = optional(this.held.address);
    for (let line = 0; line < kernel - 1 && col < paddedWidth; line++) {
      const source = Math.min(line + leap, kernel - 1);
      for (let channel = 0; channel < channels * ((mask >> line) & 1); channel++) {
        this.held.lines.words[(line * paddedWidth + col) * channels + channel] =
          this.column[source * channels + channel];
      }
    }
  }
}
