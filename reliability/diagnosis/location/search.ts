// Finds the row behind a column's wrong results by zeroing rows, after Bal et al.: one at a time, or by halves.
import { times } from '../../../core/arrays.js';
import { bitsFor } from '../../../core/int-type.js';
import type { GridFault } from '../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { acrossRow, type TestJob } from '../selftest/test-job.js';
import { anyWrong, type Errors, type Tester } from './tester.js';

/** The last of `first` to `last` that holds, given that `first` does. */
export type Strategy = (
  first: number,
  last: number,
  holds: (value: number) => Promise<boolean>,
) => Promise<number>;

export const oneByOne: Strategy = async (first, last, holds) =>
  first < last && (await holds(first + 1)) ? oneByOne(first + 1, last, holds) : first;

export const byHalves: Strategy = async (first, last, holds) => {
  if (first >= last) return first;
  const middle = Math.ceil((first + last) / 2);
  return (await holds(middle)) ? byHalves(middle, last, holds) : byHalves(first, middle - 1, holds);
};

/** The rows of a job that are kept, and how far they are moved down the grid. The rest are zero. */
type Span = Record<'top' | 'bottom' | 'down', number>;

interface Trial extends Span {
  job: number;
  /** More rows to zero. */
  without: readonly number[];
  /** All comes a beat later, and so goes through other words of the result buffer. */
  later: boolean;
}

/** `passing` says whether it spoils sums from the rows above, if that could be tried. */
function faultAt(
  { rows, tree }: ArrayLayout,
  row: number,
  col: number,
  passing?: boolean,
): GridFault {
  if (passing === false || (tree && !passing)) return { row, col, kind: 'mac' };
  if (tree)
    return {
      row: null,
      col,
      kind: 'sum',
      note: `On the way from row ${row} through the adder tree to the port.`,
    };
  const place = passing ? 'In its sum register' : 'In its MAC or its sum register';
  return row === rows - 1
    ? { row, col, kind: 'sum', note: `${place}, or on the way to the port.` }
    : {
        row,
        col,
        kind: 'sum',
        candidates: [row, row + 1],
        note: `${place}, or in the adder below.`,
      };
}

export function reaches({ col, kind }: GridFault, column: number): boolean {
  return col === column || (kind === 'activation' && Number(col) < column);
}

/** It only names a column, in which a later search may find more. */
export function isVague({ kind, method }: GridFault): boolean {
  return kind === 'column' && method !== 'bist';
}

export class RowSearch {
  /** The columns share their trials. */
  private readonly tried = new Map<string, Errors>();

  constructor(
    private readonly tester: Tester,
    private readonly jobs: readonly TestJob[],
    private readonly lastOf: Strategy,
  ) {}

  /** The faults that the jobs show, beside the `known` ones. */
  async faults(known: readonly GridFault[]): Promise<GridFault[]> {
    const errors = await this.tester.run(this.jobs);
    const found: GridFault[] = [];
    for (let col = 0; col < this.tester.layout.cols; col++) {
      const failed = [...errors.keys()].filter((job) => anyWrong(errors[job][col]));
      const here = known.filter((fault) => reaches(fault, col) && !isVague(fault));
      const before = here.length;
      for (const job of failed) {
        for (let fault; (fault = await this.next(job, col, here));) here.push(fault);
      }
      if (failed.length > 0 && here.length === 0)
        here.push({ row: null, col, kind: 'column', note: 'Its error did not come again.' });
      const added = here.slice(before);
      found.push(...(added.every(isVague) ? added : added.filter((fault) => !isVague(fault))));
    }
    return this.joined(found);
  }

  /** Zeros hide a fault in a PE's own product, so the search can go on past those. */
  private async next(job: number, col: number, known: GridFault[]): Promise<GridFault | undefined> {
    const { layout } = this.tester;
    if (known.some((fault) => fault.kind === 'sum' || (fault.row === null && !isVague(fault))))
      return undefined;
    const without = known.flatMap(({ row }) => row ?? []);
    const all = { top: 0, bottom: layout.rows - 1, down: 0 };
    const errorsOf = async (span: Span, later = false): Promise<number[]> =>
      (await this.errorsOf({ job, without, later, ...span }))[col];
    const errors = await errorsOf(all);
    if (!anyWrong(errors)) return undefined;
    if (String(errors) !== String((await errorsOf(all, true)).slice(1)))
      return { row: null, col, kind: 'memory' };

    // A bit that is stuck at 1 shows with zeros too. It can make the sums below it overflow.
    const idle = await errorsOf({ ...all, top: layout.rows });
    const overflows = idle.map((error) =>
      error === 0 ? Infinity : 2 ** Math.max(bitsFor(Math.abs(error)), layout.rowSums[0].width),
    );
    const fails = async (span: Span): Promise<boolean> =>
      (await errorsOf(span)).some((error, beat) => (error - idle[beat]) % overflows[beat] !== 0);
    if (!(await fails(all))) {
      if (known.some(({ kind }) => kind === 'mac' || kind === 'column')) return undefined;
      return { row: null, col, kind: 'column', note: 'Its error is the same for all data.' };
    }
    const free = ({ top, bottom, down }: Span): boolean =>
      top + down >= 0 && !without.some((row) => row >= top + down && row <= bottom + down);
    const span = await this.narrowed(all, fails, free);
    // The same values from the rows above fail too if the fault lies on the way of their sum.
    const above = { ...span, down: span.down - 1 };
    return faultAt(
      layout,
      span.bottom + span.down,
      col,
      free(above) ? await fails(above) : undefined,
    );
  }

  /** The fewest rows that still fail, as far down the grid as they do. */
  private async narrowed(
    span: Span,
    fails: (span: Span) => Promise<boolean>,
    free: (span: Span) => boolean,
  ): Promise<Span> {
    const { lastOf } = this;
    const top = await lastOf(span.top, span.bottom, (row) => fails({ ...span, top: row }));
    const dropped = await lastOf(0, span.bottom - top, (count) =>
      fails({ top, bottom: span.bottom - count, down: span.down }),
    );
    const bottom = span.bottom - dropped;
    const down = await lastOf(
      span.down,
      this.tester.layout.rows - 1 - bottom,
      async (by) => free({ top, bottom, down: by }) && fails({ top, bottom, down: by }),
    );
    return down === span.down
      ? { top, bottom, down }
      : this.narrowed({ top, bottom, down }, fails, free);
  }

  private async errorsOf(trial: Trial): Promise<Errors> {
    const key = JSON.stringify(trial);
    const errors = this.tried.get(key) ?? (await this.tester.run([this.jobOf(trial)]))[0];
    this.tried.set(key, errors);
    return errors;
  }

  private jobOf({ job, top, bottom, without, down, later }: Trial): TestJob {
    const { rows, cols, slots, block } = this.tester.layout;
    const { tile, acts } = this.jobs[job];
    const kept = times(rows, (row) => row - down).map(
      (row) => row >= top && row <= bottom && !without.includes(row),
    );
    const zeros = times(slots, () => 0);
    const empty = acrossRow({ weights: zeros, positions: zeros, idle: 0 }, cols);
    return {
      tile: kept.map((keeps, row) => (keeps ? tile[row - down] : empty)),
      acts: [...acts.slice(0, later ? 1 : 0), ...acts].map((lanes) =>
        lanes.map((_, lane) => (kept[Math.floor(lane / block)] ? lanes[lane - down * block] : 0)),
      ),
    };
  }

  /** Faults in one row, in every column from some column to the east edge, are one in an activation. */
  private joined(faults: GridFault[]): GridFault[] {
    const { rows, cols } = this.tester.layout;
    let rest = faults;
    for (let row = 0; row < rows; row++) {
      const inRow = (fault: GridFault): boolean =>
        fault.row === row && (fault.kind === 'mac' || row === 0);
      const hit = new Set(faults.filter(inRow).map(({ col }) => col));
      let col = cols;
      while (hit.has(col - 1)) col--;
      if (col > cols - 2) continue;
      rest = rest.filter((fault) => !inRow(fault) || Number(fault.col) < col);
      rest.push({ row, col, kind: 'activation' });
    }
    return rest;
  }
}
