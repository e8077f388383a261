// The streams of values that pass the registers of an array's grid during one fault-free job. Each
// has the rows of activations first, then the digits of each check, and last the probe.
import { times } from '../../../../core/arrays.js';
import { type Range, rangeOf } from '../../../../core/int-type.js';
import type { ArrayLayout } from '../../../../generators/array/layout.js';
import type { ArrayRun } from '../array-run.js';
import type { Tile } from '../array-schedule.js';
import { type Beats, onDemand, type Spread, type Stream } from './streams.js';

/** The rows of one check interval, from `first` up to `end`, and the place of their first digit. */
export type Check = Record<'first' | 'end' | 'digits', number>;

/** What the jobs of a run have in common. */
export class ArrayJobs {
  readonly checks: Check[];
  /** Length of a stream. */
  readonly length: number;
  /** The range of each row's sums, and the greatest magnitude of an activation. */
  readonly ranges: Range[];
  readonly largestAct: number;
  private readonly jobAt: (index: number) => ArrayJob;

  /** With `kept`, the streams are kept for later faults. */
  constructor(
    readonly layout: ArrayLayout,
    readonly run: ArrayRun,
    kept: boolean,
  ) {
    const { height } = run;
    const { interval = Infinity, digits = 0 } = layout.checksum ?? {};
    this.checks = times(Math.ceil(height / interval), (check) => ({
      first: check * interval,
      end: Math.min((check + 1) * interval, height),
      digits: height + check * digits,
    }));
    this.length = height + this.checks.length * digits + Number(layout.hardened);
    this.ranges = layout.rowSums.map(rangeOf);
    this.largestAct = 2 ** (layout.act.width - Number(layout.act.signed));
    const open = (index: number): ArrayJob => new ArrayJob(this, index);
    this.jobAt = kept ? onDemand(open) : open;
  }

  get count(): number {
    return this.run.acts.length / this.run.height;
  }

  some(holds: (job: ArrayJob) => boolean): boolean {
    for (let index = 0; index < this.count; index++) if (holds(this.jobAt(index))) return true;
    return false;
  }

  forEach(visit: (job: ArrayJob) => void): void {
    for (let index = 0; index < this.count; index++) visit(this.jobAt(index));
  }

  createStream(): Stream {
    return new Float64Array(this.length);
  }

  /** Writes the digits that an IC block sends for a check, when its register holds `sum`. */
  writeDigits(sum: number, { digits: first }: Check, into: Stream): void {
    const { act, checksum } = this.layout;
    const { min, max } = rangeOf(act);
    const base = max - min + 1;
    const top = first + (checksum?.digits ?? 0) - 1;
    // The register starts from a value that offsets each digit but the top one by `min`.
    for (let at = first, rest = sum; at <= top; at++, rest = Math.floor(rest / base))
      into[at] = at === top ? rest : rest - base * Math.floor(rest / base) + min;
  }
}

export class ArrayJob implements Beats {
  readonly first: number;
  readonly count: number;
  readonly tile: Tile;
  /** The activations in one lane of the west edge. */
  readonly lane = onDemand((lane) => this.readLane(lane));
  /** The sums that leave one column. */
  readonly column = onDemand((col) =>
    this.sumProducts(col, 0, this.layout.rows, this.jobs.createStream()),
  );
  private readonly layout: ArrayLayout;

  constructor(
    private readonly jobs: ArrayJobs,
    private readonly index: number,
  ) {
    this.layout = jobs.layout;
    this.count = jobs.run.height;
    this.first = index * this.count;
    this.tile = jobs.run.tile(index);
  }

  /** Writes to `sums` the sum of a column's products in the rows from `first` up to `end`. */
  sumProducts(col: number, first: number, end: number, sums: Stream): Stream {
    sums.fill(0);
    for (let row = first; row < end; row++) this.addProducts(row, col, sums);
    return sums;
  }

  addProducts(row: number, col: number, sums: Stream): void {
    const { cols, slots } = this.layout;
    const { weight, position, busy } = this.tile;
    for (let at = (row * cols + col) * slots, end = at + slots; at < end; at++)
      this.addProduct(row, position[at], busy[at] * weight[at], sums);
  }

  /** Adds the products of one slot. A position outside the block selects no activation. */
  addProduct(row: number, position: number, weight: number, sums: Stream): void {
    const { block } = this.layout;
    if (weight === 0 || position >= block) return;
    const acts = this.lane(row * block + position);
    for (let at = 0; at < sums.length; at++) sums[at] += weight * acts[at];
  }

  /** False if no activations can make a column's sum overflow with this error, from `firstRow` down. */
  mayOverflow(col: number, error: number, firstRow: number): boolean {
    const { rows, cols, slots } = this.layout;
    const { ranges, largestAct } = this.jobs;
    let reach = 0;
    for (let row = 0; row < rows; row++) {
      for (let at = (row * cols + col) * slots, end = at + slots; at < end; at++)
        reach += largestAct * Math.abs(this.tile.weight[at]);
      const { min, max } = ranges[row];
      // An unsigned sum has no negative terms, so it cannot fall below 0.
      if (row >= firstRow && (reach + error > max || (min < 0 && error - reach < min))) return true;
    }
    return false;
  }

  /** The factor from one lane's activation to a column's sum. */
  gainOf(lane: number, col: number): number {
    const { cols, slots, block } = this.layout;
    const { weight, position, busy } = this.tile;
    let gain = 0;
    for (let at = (Math.floor(lane / block) * cols + col) * slots, end = at + slots; at < end; at++)
      if (position[at] === lane % block) gain += busy[at] * weight[at];
    return gain;
  }

  /** How an error in one lane's activations reaches the columns from `firstCol` on. */
  spreadOf(lane: number, firstCol: number): Spread {
    const gains = times(this.layout.cols - firstCol, (at) => this.gainOf(lane, firstCol + at));
    return { firstLane: firstCol, gains };
  }

  private readLane(lane: number): Stream {
    const { jobs } = this;
    const { checksum, probe, block } = this.layout;
    const values = jobs.createStream();
    values.set(jobs.run.lane(this.index, lane));
    for (const check of jobs.checks) {
      let sum = checksum?.start ?? 0;
      for (let at = check.first; at < check.end; at++) sum += values[at];
      jobs.writeDigits(sum, check, values);
    }
    if (probe) values[values.length - 1] = probe.values[lane % block];
    return values;
  }
}
