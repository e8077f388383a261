import { readField } from '../../core/bits.js';
import type { FloatFormats } from '../../core/float-format.js';
import { type Range, rangeOf, unsigned, wrap } from '../../core/int-type.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import type { GridBanks } from '../../generators/array/registers.js';
import type { Values } from '../state.js';
import type { GridKernel } from './grid-kernel.js';

export interface Grid {
  /** The sum that leaves each column. */
  readonly south: Float64Array;
  /** The activations in the last column. Each block lags the one above by a cycle. */
  readonly east: Float64Array;
  /**
   * `swaps` flags the diagonals whose PEs switch to their preloaded weights. Call it before `load`.
   */
  clock(west: Float64Array, swaps: Float64Array): void;
  /** Takes a beat of the weight stream. */
  load(row: number, beat: Uint32Array, idleSlots: number): void;
}

export class GridModel implements Grid {
  readonly south: Float64Array;
  private readonly ranges: Range[];
  private readonly leaving: Float64Array;
  /**
   * Updates all partial sums without wrapping them, and returns whether any may have overflowed.
   */
  private readonly add: () => boolean;

  constructor(
    private readonly layout: ArrayLayout,
    private readonly held: Values<GridBanks>,
    kernel?: GridKernel,
  ) {
    const { float, block } = layout;
    const dense = layout.routeWidth > 0 ? () => this.addRouted() : () => this.addDense();
    const plain = block === 1 ? dense : () => this.addSparse();
    this.add = float ? () => this.addFloats(float) : (kernel?.adder(held) ?? plain);
    this.south = held.sum.subarray(-layout.cols);
    this.ranges = layout.rowSums.map(rangeOf);
    this.leaving = new Float64Array(layout.rows * layout.block);
  }

  get east(): Float64Array {
    const { rows, cols, block } = this.layout;
    for (let row = 0; row < rows; row++) {
      for (let lane = 0; lane < block; lane++) {
        this.leaving[row * block + lane] = this.held.act[((row + 1) * cols - 1) * block + lane];
      }
    }
    return this.leaving;
  }

  clock(west: Float64Array, swaps: Float64Array): void {
    const { cols, block } = this.layout;
    const { act, sum } = this.held;
    if (this.add())
      sum.forEach((value, pe) => (sum[pe] = wrap(value, this.ranges[Math.floor(pe / cols)])));
    for (let line = 0; line < swaps.length; line++) if (swaps[line] === 1) this.swap(line);
    act.copyWithin(block, 0);
    const stride = cols * block;
    for (let lane = 0; lane < block; lane++) {
      for (let from = lane, to = lane; from < west.length; from += block, to += stride)
        act[to] = west[from];
    }
  }

  private addDense(): boolean {
    const { rows, cols } = this.layout;
    const { act, sum } = this.held;
    const { weight } = this.held.tile;
    let overflows = false;
    for (let row = rows - 1; row >= 0; row--) {
      const { max } = this.ranges[row];
      for (let pe = row * cols, end = pe + cols; pe < end; pe++) {
        const partial = (row > 0 ? sum[pe - cols] : 0) + act[pe] * weight[pe];
        if (Math.abs(partial) > max) overflows = true;
        sum[pe] = partial;
      }
    }
    return overflows;
  }

  private addRouted(): boolean {
    const { cols, routes } = this.layout;
    const { act, sum, far, tile } = this.held;
    for (let pe = sum.length - 1; pe >= 0; pe--) {
      const north = pe >= cols ? sum[pe - cols] : 0;
      const route = routes[tile.route[pe]];
      if (route === 'mac') sum[pe] = north + act[pe] * tile.weight[pe];
      else sum[pe] = route === 'bypass' ? north : route === 'skip' ? far[pe] : 0;
      if (far.length > 0) far[pe] = pe >= 2 * cols ? sum[pe - 2 * cols] : 0;
    }
    return true;
  }

  private addFloats({ input, sum: format }: FloatFormats): boolean {
    const { cols } = this.layout;
    const { act, sum, tile } = this.held;
    for (let pe = sum.length - 1; pe >= 0; pe--) {
      const product = format.round(input.decode(act[pe]) * input.decode(tile.weight[pe]));
      const north = pe >= cols ? format.decode(sum[pe - cols]) : 0;
      sum[pe] = format.encode(format.round(north + product));
    }
    return false;
  }

  private addSparse(): boolean {
    const { rows, cols, slots, block } = this.layout;
    const { act, sum } = this.held;
    const { weight, index, idle } = this.held.tile;
    let overflows = false;
    for (let row = rows - 1; row >= 0; row--) {
      const { max } = this.ranges[row];
      for (let pe = row * cols, end = pe + cols; pe < end; pe++) {
        let partial = row > 0 ? sum[pe - cols] : 0;
        for (let first = pe * slots, at = first; at < first + slots; at++) {
          const position = index[at] | 0;
          const busy = at === first || idle[at - pe - 1] === 0;
          if (busy && position < block) partial += act[pe * block + position] * weight[at];
        }
        if (Math.abs(partial) > max) overflows = true;
        sum[pe] = partial;
      }
    }
    return overflows;
  }

  /** Switches the PEs on one diagonal to their preloaded weights. */
  private swap(line: number): void {
    const { rows, cols, slots, block } = this.layout;
    const { tile, nextTile } = this.held;
    for (let row = Math.max(0, line - cols + 1); row < rows && row <= line; row++) {
      const pe = row * cols + line - row;
      for (let first = pe * slots, at = first; at < first + slots; at++) {
        tile.weight[at] = nextTile.weight[at];
        if (block > 1) tile.index[at] = nextTile.index[at];
        if (tile.route.length > 0) tile.route[at] = nextTile.route[at];
        if (at > first) tile.idle[at - pe - 1] = nextTile.idle[at - pe - 1];
      }
    }
  }

  load(row: number, beat: Uint32Array, idleSlots: number): void {
    const { cols, slots, weight, indexWidth, routeWidth, weightLane, shadowed } = this.layout;
    const target = shadowed ? this.held.nextTile : this.held.tile;
    const tag = unsigned(indexWidth + routeWidth);
    const tags = routeWidth > 0 ? target.route : target.index;
    for (let pe = row * cols, offset = 0; pe < (row + 1) * cols; pe++) {
      for (let slot = 0; slot < slots; slot++, offset += weightLane.width) {
        const at = pe * slots + slot;
        target.weight[at] = readField(beat, offset, weight);
        if (tag.width > 0) tags[at] = readField(beat, offset + weight.width, tag);
        if (slot > 0) target.idle[at - pe - 1] = Number(slot >= slots - idleSlots);
      }
    }
  }
}
