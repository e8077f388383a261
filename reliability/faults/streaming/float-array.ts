// One GEMM on a float array. The host adds the jobs' results in order, and checks each row of the product
// against its checksum columns.
import type { RowChecks } from '../../../compiler/target.js';
import { times } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { filled, rowOf, type Tensor } from '../../../core/tensor.js';
import type { FloatHardware } from '../../../generators/float-array/generator.js';
import type { FloatGrid } from '../../../golden/float-gemm.js';
import { floatGemm, leftOperand } from '../../../golden/product.js';
import type { GemmToStream, StreamedGemm } from '../propagation/propagator.js';
import type { GemmEffect, SumTally } from '../stimulus/results.js';
import { type LoadedJob, TiledRun } from './tiled-run.js';

/** The host checks this many spoilt rows at a time. */
const ROWS_AT_ONCE = 256;

export function streamFloatGemm(hardware: FloatHardware, gemm: GemmToStream): StreamedGemm {
  let run: FloatRun | undefined;
  return { playback: () => (run ??= new FloatRun(hardware, gemm)).playback() };
}

class FloatRun extends TiledRun {
  readonly grid: FloatGrid;
  readonly checks: RowChecks;
  /** Number of columns of W without its checksums. */
  readonly outputs: number;

  constructor({ layout, grid }: FloatHardware, { product, unit, model }: GemmToStream) {
    const { shape, data } = product.weights;
    const w = filled(shape, (at) => grid.input.round(data[at]));
    const checks = unit.checksOn?.(w) ?? { weights: w, fails: () => false };
    super(layout, product, { width: checks.weights.shape[1], model, timeout: 2 * layout.latency });
    this.grid = grid;
    this.checks = checks;
    this.outputs = shape[1];
  }

  valueAt(beat: number, lane: number): number {
    return this.row(beat)[lane];
  }

  startTally(): SumTally {
    return new FloatSums(this);
  }

  /** Returns these rows of A. */
  actsOf(rows: number[]): Tensor {
    const { product, grid } = this;
    const a = leftOperand({ ...product, rows: Int32Array.from(rows, (row) => product.rows[row]) });
    return filled(a.shape, (at) => grid.input.round(a.data[at]));
  }

  /** Adds to `total` what the tiles from `first` up to `end` give for one element of the product. */
  addTiles(total: number, row: number, col: number, first: number, end: number): number {
    const { source, rows, taps } = this.product;
    const { input, sum, rows: size } = this.grid;
    let result = total;
    for (let tile = first; tile < end; tile++) {
      let partial = 0;
      for (let inner = tile * size; inner < Math.min((tile + 1) * size, taps.length); inner++) {
        const act = input.round(source[rows[row] + taps[inner]]);
        partial = sum.round(partial + sum.round(act * this.weightAt(inner, col)));
      }
      result = sum.round(result + partial);
    }
    return result;
  }

  protected weightAt(inner: number, col: number): number {
    return this.checks.weights.data[inner * this.width + col];
  }

  protected pack({ weights }: LoadedJob): Float64Array[] {
    const { rows, cols } = this.grid;
    return times(rows, (row) => this.encode(weights.slice(row * cols, (row + 1) * cols)));
  }

  protected encode(values: Float64Array): Float64Array {
    const { input } = this.grid;
    for (let at = 0; at < values.length; at++) values[at] = input.encode(input.round(values[at]));
    return values;
  }

  protected multiply(job: LoadedJob, row: number, into: Float64Array): void {
    const { input, sum, rows, cols } = this.grid;
    const acts = this.gather(job, row);
    into.fill(0);
    for (let pe = 0; pe < rows; pe++) {
      const act = input.round(acts[pe]);
      for (let col = 0; col < cols; col++)
        into[col] = sum.round(into[col] + sum.round(act * job.weights[pe * cols + col]));
    }
    for (let col = 0; col < cols; col++) into[col] = sum.encode(into[col]);
  }
}

/** The host's sums of a row so far, and for each the number of tiles in it. */
interface SpoiltRow {
  totals: Float64Array;
  tiles: Int32Array;
}

/** A result counts as wrong if the array gave it wrong, even if the host then corrects it. */
class FloatSums implements SumTally {
  private readonly rows = new Map<number, SpoiltRow>();
  private count = 0;

  constructor(private readonly run: FloatRun) {}

  add(beat: number, lane: number, error: number): void {
    const { run } = this;
    const { height, width, tilesDown, grid } = run;
    const row = beat % height;
    const col = run.leftOf(beat) + lane;
    const tile = Math.floor(beat / height) % tilesDown;
    let spoilt = this.rows.get(row);
    if (!spoilt) {
      spoilt = { totals: new Float64Array(width), tiles: new Int32Array(width) };
      this.rows.set(row, spoilt);
    }
    const { totals, tiles } = spoilt;
    const before = run.addTiles(totals[col], row, col, tiles[col], tile);
    totals[col] = grid.sum.round(before + grid.sum.decode(run.valueAt(beat, lane) + error));
    tiles[col] = tile + 1;
    this.count++;
  }

  conclude({ ended, wrong, padded }: Effect): GemmEffect {
    const { run } = this;
    const { checks, grid, outputs, tilesDown } = run;
    // A wrong `tlast` or an extra beat belongs to no result.
    const effect = Object.assign(new Effect(false), { ended, wrong: wrong - padded - this.count });
    const errors = { places: [] as number[], values: [] as number[] };
    const all = [...this.rows];
    for (let first = 0; first < all.length; first += ROWS_AT_ONCE) {
      const some = all.slice(first, first + ROWS_AT_ONCE);
      const a = run.actsOf(some.map(([row]) => row));
      const product = floatGemm(a, checks.weights, grid);
      some.forEach(([row, { totals, tiles }], at) => {
        const results = rowOf(product, at);
        tiles.forEach((count, col) => {
          if (count === 0) return;
          const value = run.addTiles(totals[col], row, col, count, tilesDown);
          if (col < outputs && !Object.is(value, results[col])) {
            errors.places.push(row * outputs + col);
            errors.values.push(value);
          }
          results[col] = value;
        });
        effect.alarm ||= checks.fails(rowOf(a, at), results);
      });
    }
    effect.wrong += errors.places.length;
    return { effect, errors };
  }
}
