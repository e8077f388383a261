import { readField } from '../../core/bits.js';
import { type Range, rangeOf, unsigned, wrap } from '../../core/int-type.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import type { GridBanks } from '../../generators/array/registers.js';
import type { Values } from '../state.js';

export interface Grid {
  /** The sum that leaves each column. */
  readonly south: Float64Array;
  /** The activations in the last column, each block a cycle after the one above. */
  readonly east: Float64Array;
  /** `swaps` marks the diagonals whose PEs put their loaded weights to use. Call it before `load`. */
  clock(west: Float64Array, swaps: Float64Array): void;
  /** Takes a beat of the weight stream. */
  load(row: number, beat: Uint32Array, idleSlots: number): void;
}

export class GridModel implements Grid {
  readonly south: Float64Array;
  private readonly ranges: Range[];
  private readonly leaving: Float64Array;

  constructor(
    private readonly layout: ArrayLayout,
    private readonly held: Values<GridBanks>,
  ) {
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
    const { rows, cols, block } = this.layout;
    const { act } = this.held;
    for (let row = rows - 1; row >= 0; row--) {
      if (block === 1) this.addDenseRow(row);
      else this.addSparseRow(row);
    }
    this.swap(swaps);
    act.copyWithin(block, 0);
    for (let row = 0; row < rows; row++) {
      for (let lane = 0; lane < block; lane++) {
        act[row * cols * block + lane] = west[row * block + lane];
      }
    }
  }

  private addDenseRow(row: number): void {
    const { cols } = this.layout;
    const { act, sum, tile } = this.held;
    const range = this.ranges[row];
    for (let pe = row * cols; pe < (row + 1) * cols; pe++) {
      sum[pe] = wrap((row > 0 ? sum[pe - cols] : 0) + act[pe] * tile.weight[pe], range);
    }
  }

  private addSparseRow(row: number): void {
    const { cols, slots, block } = this.layout;
    const { act, sum } = this.held;
    const { weight, index, idle } = this.held.tile;
    const range = this.ranges[row];
    for (let pe = row * cols; pe < (row + 1) * cols; pe++) {
      let partial = row > 0 ? sum[pe - cols] : 0;
      for (let slot = 0; slot < slots; slot++) {
        const position = index[pe * slots + slot];
        const busy = slot === 0 || idle[pe * (slots - 1) + slot - 1] === 0;
        if (busy && position < block) {
          partial += act[pe * block + position] * weight[pe * slots + slot];
        }
      }
      sum[pe] = wrap(partial, range);
    }
  }

  private swap(diagonals: Float64Array): void {
    const { rows, cols, slots } = this.layout;
    const { tile, nextTile } = this.held;
    const copy = (field: keyof typeof tile, first: number, count: number): void => {
      for (let at = first; at < first + count; at++) tile[field][at] = nextTile[field][at];
    };
    for (let line = diagonals.indexOf(1); line >= 0; line = diagonals.indexOf(1, line + 1)) {
      for (let row = Math.max(0, line - cols + 1); row < rows && row <= line; row++) {
        const pe = row * cols + line - row;
        copy('weight', pe * slots, slots);
        if (tile.index.length > 0) copy('index', pe * slots, slots);
        copy('idle', pe * (slots - 1), slots - 1);
      }
    }
  }

  load(row: number, beat: Uint32Array, idleSlots: number): void {
    const { cols, slots, weight, indexWidth, weightLane, shadowed } = this.layout;
    const target = shadowed ? this.held.nextTile : this.held.tile;
    const position = unsigned(indexWidth);
    for (let lane = 0; lane < cols * slots; lane++) {
      const [at, offset] = [row * cols * slots + lane, lane * weightLane.width];
      const [pe, slot] = [Math.floor(at / slots), at % slots];
      target.weight[at] = readField(beat, offset, weight);
      if (indexWidth > 0) target.index[at] = readField(beat, offset + weight.width, position);
      if (slot > 0) target.idle[pe * (slots - 1) + slot - 1] = Number(slot >= slots - idleSlots);
    }
  }
}
