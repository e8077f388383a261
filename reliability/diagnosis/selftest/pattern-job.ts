// Converts a PE test pattern to an ordinary job, and finds the patterns that a job applies to a PE.
import { times } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { Logic } from '../../gates/logic.js';
import { numberOf, type Pattern } from '../../gates/simulator.js';
import { decomposeSum } from './reach.js';
import { acrossRow, describeProduct, type RowLoad, type TestJob } from './test-job.js';

/** The inputs of one PE. */
export interface Stimulus extends RowLoad {
  acts: number[];
  sum: number;
}

export function decodeStimulus(
  { act, weight, sum, slots, indexWidth }: ArrayLayout,
  buses: Record<string, Uint8Array | undefined>,
): Stimulus {
  const none: Uint8Array = new Uint8Array(0);
  const lanes = (bits = none, width: number, signed = false): number[] =>
    times(bits.length / width, (at) =>
      numberOf(bits.subarray(at * width, (at + 1) * width), signed),
    );
  return {
    weights: lanes(buses.weight, weight.width, weight.signed),
    positions: indexWidth > 0 ? lanes(buses.index, indexWidth) : times(slots, () => 0),
    idle: (buses.idle ?? none).reduce((count, bit) => count + bit, 0),
    acts: lanes(buses.act, act.width, act.signed),
    sum: buses.sum ? numberOf(buses.sum, sum.signed) : 0,
  };
}

export function encodePattern(
  { slots }: ArrayLayout,
  { buses }: Logic,
  { weights, positions, idle, acts, sum }: Stimulus,
): Pattern {
  const values: Record<string, number[]> = {
    act: acts,
    weight: weights,
    index: positions,
    idle: times(slots - 1, (slot) => Number(slot + 1 >= slots - idle)),
    sum: [sum],
  };
  const bits: number[] = [];
  for (const [name, { length }] of Object.entries(buses)) {
    for (const value of values[name]) {
      for (let bit = 0; bit < length / values[name].length; bit++)
        bits.push(Math.floor(value / 2 ** bit) & 1);
    }
  }
  return Uint8Array.from(bits);
}

/**
 * Builds a job that applies `stimulus` to every row from `first` down. The rows above `first`
 * produce the incoming sum. The others hold the pattern's weights and get its activations one at a
 * time, so each sees that same sum. Returns undefined if the sum cannot be produced.
 */
export function patternJob(
  layout: ArrayLayout,
  first: number,
  stimulus: Stimulus,
): TestJob | undefined {
  const { rows, cols, slots, block } = layout;
  const factors = decomposeSum(layout, stimulus.sum, first * slots);
  if (!factors) return undefined;
  const factor = (row: number, slot: number, side: number): number =>
    slot < slots ? (factors.at(row * slots + slot)?.[side] ?? 0) : 0;
  const feederRow = (row: number): RowLoad => ({
    weights: times(slots, (slot) => factor(row, slot, 0)),
    positions: times(slots, (slot) => slot),
    idle: 0,
  });
  const actsOf = (row: number, turn: number): number[] =>
    row === turn
      ? stimulus.acts
      : times(block, (position) => (row < first ? factor(row, position, 1) : 0));
  return {
    tile: times(rows, (row) => acrossRow(row < first ? feederRow(row) : stimulus, cols)),
    acts: times(rows - first, (step) => times(rows, (row) => actsOf(row, first + step)).flat()),
  };
}

/** Traces jobs down the grid's first column, a row at a time, to find the inputs of each PE. */
export class ColumnTracer {
  private readonly jobs: (TestJob & { sums: number[] })[] = [];
  private row = 0;

  constructor(private readonly layout: ArrayLayout) {}

  add(job: TestJob): void {
    const followed = { ...job, sums: job.acts.map(() => 0) };
    this.jobs.push(followed);
    for (let row = 0; row < this.row; row++) this.accumulate(followed, row);
  }

  /** Yields the distinct inputs that each job applies to the PE in the current row. */
  *stimuli(): Generator<Stimulus> {
    const { slots, block } = this.layout;
    const { row } = this;
    for (const { tile, acts, sums } of this.jobs) {
      const { weights, positions, idle } = tile[row];
      const load = { weights: weights.slice(0, slots), positions: positions.slice(0, slots), idle };
      const seen = new Set<string>();
      for (const [beat, sum] of sums.entries()) {
        const own = acts[beat].slice(row * block, (row + 1) * block);
        if (seen.size < seen.add(`${sum} ${own.join()}`).size) yield { ...load, acts: own, sum };
      }
    }
  }

  nextRow(): void {
    for (const job of this.jobs) this.accumulate(job, this.row);
    this.row++;
  }

  private accumulate({ tile, acts, sums }: TestJob & { sums: number[] }, row: number): void {
    acts.forEach((lanes, beat) => {
      sums[beat] += describeProduct(this.layout, tile[row], lanes, { row, col: 0 });
    });
  }
}
