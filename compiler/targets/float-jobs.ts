// Cuts a floating-point product into one job for each tile. The host adds their results in order, rounding to the sum format.
import { times } from '../../core/arrays.js';
import { rowOf, type Tensor, zeros } from '../../core/tensor.js';
import type { FloatGrid, StuckLink } from '../../golden/float-gemm.js';
import { floatGemm } from '../../golden/product.js';
import { floatTile, type FloatTile, type Mitigation } from '../mitigations.js';
import type { Job } from '../program.js';
import { floatRows } from '../tiles.js';

export class FloatJobs {
  readonly shape: number[];
  readonly count: number;
  private readonly tilesDown: number;
  private cleanProduct: Tensor | undefined;
  private cleanJobs: { tile: FloatTile; results: Tensor }[] | undefined;

  constructor(
    private readonly operands: FloatTile,
    private readonly grid: FloatGrid,
    private readonly mitigation?: Mitigation,
  ) {
    const [depth, width] = operands.w.shape;
    this.shape = [operands.a.shape[0], width];
    this.tilesDown = Math.ceil(depth / (mitigation?.depth ?? grid.rows));
    this.count = this.tilesDown * Math.ceil(width / grid.cols);
  }

  private leftOf(job: number): number {
    return Math.floor(job / this.tilesDown) * this.grid.cols;
  }

  usedLanes(job: number): number {
    return Math.min(this.grid.cols, this.shape[1] - this.leftOf(job));
  }

  private tile(job: number): FloatTile {
    const { operands, grid, mitigation } = this;
    const top = (job % this.tilesDown) * (mitigation?.depth ?? grid.rows);
    return floatTile(operands, [top, this.leftOf(job)], grid, mitigation);
  }

  private add(
    totals: Float64Array,
    { restore }: FloatTile,
    row: number,
    results: ArrayLike<number>,
  ): void {
    for (let col = 0; col < Math.min(totals.length, results.length); col++) {
      const result = restore ? restore(results[col], row, col) : results[col];
      totals[col] = this.grid.sum.round(totals[col] + result);
    }
  }

  job(index: number): Job {
    const tile = this.tile(index);
    const { input, sum } = this.grid;
    return {
      inputs: {
        s_weight: Array.from(floatRows(tile.w, input), ({ lanes }) => ({ lanes })),
        s_act: { [Symbol.iterator]: () => floatRows(tile.a, input) },
      },
      results: this.shape[0],
      collect: (output, row, lanes) => {
        const results = lanes.map((bits) => sum.decode(bits));
        this.add(rowOf(output, row).subarray(this.leftOf(index)), tile, row, results);
      },
    };
  }

  atOnce(stuck?: readonly StuckLink[]): Tensor {
    const { operands, grid, shape } = this;
    if (!this.mitigation) return floatGemm(operands.a, operands.w, grid, stuck);
    const output = zeros(...shape);
    for (let job = 0; job < this.count; job++) {
      const tile = this.tile(job);
      const results = floatGemm(tile.a, tile.w, grid, stuck);
      for (let row = 0; row < shape[0]; row++)
        this.add(rowOf(output, row).subarray(this.leftOf(job)), tile, row, rowOf(results, row));
    }
    return output;
  }

  get clean(): Tensor {
    return (this.cleanProduct ??= this.atOnce());
  }

  /**
   * Recomputes the rows of the product that these wrong lanes reach. The lanes are listed as in `Effect.errors`.
   * `strays` counts those that belong to no result, such as a wrong `tlast` or an extra beat.
   */
  spoiled(lanes: readonly number[]): { rows: Map<number, Float64Array>; strays: number } {
    const { grid, tilesDown, count } = this;
    const [height] = this.shape;
    const jobs = (this.cleanJobs ??= times(count, (job) => {
      const tile = this.tile(job);
      return { tile, results: floatGemm(tile.a, tile.w, grid) };
    }));
    const beats = new Map<number, Float64Array>();
    const cleanBeat = (job: number, row: number): Float64Array => rowOf(jobs[job].results, row);
    let strays = 0;
    for (let at = 0; at < lanes.length; at += 3) {
      const beat = lanes[at];
      const lane = lanes[at + 1];
      const job = Math.floor(lanes[at] / height);
      if (job >= count || lane >= grid.cols) strays++;
      else {
        const values = beats.get(beat) ?? cleanBeat(job, beat % height).slice();
        values[lane] = grid.sum.decode(lanes[at + 2]);
        beats.set(beat, values);
      }
    }
    const rows = new Map<number, Float64Array>();
    for (const beat of beats.keys()) {
      const row = beat % height;
      const hit = Math.floor(beat / height);
      const values = rows.get(row) ?? rowOf(this.clean, row).slice();
      rows.set(row, values);
      const totals = values.subarray(this.leftOf(hit), this.leftOf(hit) + grid.cols).fill(0);
      for (let job = hit - (hit % tilesDown), end = job + tilesDown; job < end; job++)
        this.add(totals, jobs[job].tile, row, beats.get(job * height + row) ?? cleanBeat(job, row));
    }
    return { rows, strays };
  }
}
