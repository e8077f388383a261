import type { ConvLayout } from '../../generators/conv/layout.js';
import type { PixelBanks, WindowBanks } from '../../generators/conv/registers.js';
import { optional } from '../common/counter.js';
import { parityOf } from '../common/hardening.js';
import type { Values } from '../state.js';
import { alignedTaps } from './place.js';

export interface Step {
  pixel: Float64Array;
  col: number;
  rowPhase: number;
  colPhase: number;
}

/** Controls the line buffers and the window. The streaming engine is LeapConv with a leap of 1. */
export class WindowModel {
  private readonly data: PixelStore;
  private readonly parities: PixelStore | undefined;

  constructor(
    private readonly layout: ConvLayout,
    private readonly held: Values<WindowBanks>,
  ) {
    this.data = new PixelStore(layout, held.data);
    this.parities = held.parities && new PixelStore({ ...layout, channels: 1 }, held.parities);
  }

  clock(stride: number, step: Step | undefined): void {
    const { kernel, act, runtimeStride: leaps } = this.layout;
    const { move, store, address } = this.held;
    const leap = leaps ? stride : 1;
    const everything = (1 << kernel) - 1;
    const rows = step ? alignedTaps(kernel, leap, leaps ? step.rowPhase : 0) : 0;
    const active = rows >> (kernel - 1) === 1;
    const moves = {
      leap,
      moving: leaps ? move[0] : move[0] * everything,
      storing: leaps ? optional(store) : move[0] * everything,
      storeAt: optional(address),
      reading: active ? everything : rows & (rows - 1),
      readAt: step?.col ?? 0,
    };
    this.data.clock(moves, step?.pixel);
    this.parities?.clock(moves, step && [parityOf(step.pixel, act)]);
    move[0] =
      leaps && step && active ? alignedTaps(kernel, leap, step.colPhase) : Number(!leaps && active);
    store.fill(rows & (everything >> 1));
    if (step) address.fill(step.col);
  }
}

/**
 * One cycle's controls: masks of the window columns that shift and of the line buffers that are
 * written and read, and the two addresses.
 */
type Moves = Record<'leap' | 'moving' | 'storing' | 'storeAt' | 'reading' | 'readAt', number>;

class PixelStore {
  /** The window's incoming column: the line buffers' outputs, then the newest pixel. */
  private readonly column: Float64Array;

  constructor(
    private readonly layout: ConvLayout,
    private readonly held: Values<PixelBanks>,
  ) {
    this.column = new Float64Array(layout.kernel * layout.channels);
  }

  clock(moves: Moves, incoming: ArrayLike<number> | undefined): void {
    const { lines, pixel } = this.held;
    this.column.set(lines.data);
    this.column.set(pixel, lines.data.length);
    this.moveWindow(moves.moving, moves.leap);
    this.readLines(moves.reading, moves.readAt);
    this.storeLines(moves.storing, moves.storeAt, moves.leap);
    if (incoming) pixel.set(incoming);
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

  private storeLines(mask: number, col: number, leap: number): void {
    const { kernel, channels, paddedWidth } = this.layout;
    for (let line = 0; line < kernel - 1 && col < paddedWidth; line++) {
      const source = Math.min(line + leap, kernel - 1);
      for (let channel = 0; channel < channels * ((mask >> line) & 1); channel++) {
        this.held.lines.words[(line * paddedWidth + col) * channels + channel] =
          this.column[source * channels + channel];
      }
    }
  }
}
