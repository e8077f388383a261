// Locates the row that causes a column's wrong results by zeroing rows, one at a time or by
// bisection. After Bal et al.
import { times } from '../../../core/arrays.js';
import { bitsFor } from '../../../core/int-type.js';
import type { GridFault } from '../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { acrossRow, type TestJob } from '../selftest/test-job.js';
import { anyWrong, type Errors, type Tester } from './tester.js';

/**
 * Finds the last value from `first` to `last` for which `holds` is true. It must hold for `first`.
 */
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

/**
 * The rows of a job that are kept, and how many rows they move down the grid. The rest are zeroed.
 */
type Span = Record<'top' | 'bottom' | 'down', number>;

interface Trial extends Span {
  job: number;
  /** Rows of the job to zero even if they lie within the span. */
  without: readonly number[];
  /** Delays the job's rows by one beat, so that they use other words of the result buffer. */
  later: boolean;
}

/**
 * Classifies a fault located at a PE. `passing` tells whether it also corrupts sums that pass
 * through from the rows above, and is undefined if that could not be tested.
 */
function classifyFault(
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

/** Whether a fault can affect the results of a column. */
export function reaches({ col, kind }: GridFault, column: number): boolean {
  return col === column || (kind === 'activation' && Number(col) < column);
}

/** Whether a finding only names a column, so that a later method may locate it more precisely. */
export function isVague({ kind, method }: GridFault): boolean {
  return kind === 'column' && method !== 'bist';
}

export class RowSearch {
  /** Cached trial results, shared by all columns. */
  private readonly tried = new Map<string, Errors>();

  constructor(
    private readonly tester: Tester,
    private readonly jobs: readonly TestJob[],
    private readonly findLast: Strategy,
  ) {}

  /** Returns the faults that the jobs expose, other than the `known` ones. */
  async faults(known: readonly GridFault[]): Promise<GridFault[]> {
    const errors = await this.tester.run(this.jobs);
    const found: GridFault[] = [];
    for (let col = 0; col < this.tester.layout.cols; col++) {
      const failed = [...errors.keys()].filter((job) => anyWrong(errors[job][col]));
      const here = known.filter((fault) => reaches(fault, col) && !isVague(fault));
      const before = here.length;
      for (const job of failed) {
        for (let fault; (fault = await this.locateNext(job, col, here));) here.push(fault);
      }
      if (failed.length > 0 && here.length === 0)
        here.push({ row: null, col, kind: 'column', note: 'Its error did not come again.' });
      const added = here.slice(before);
      found.push(...(added.every(isVague) ? added : added.filter((fault) => !isVague(fault))));
    }
    return this.mergeActivationFaults(found);
  }

  /**
   * Locates one more fault in a column. Zero operands mask a fault in a PE's own product, so the
   * search can continue past such faults.
   */
  private async locateNext(
    job: number,
    col: number,
    known: GridFault[],
  ): Promise<GridFault | undefined> {
    const { layout } = this.tester;
    if (known.some((fault) => fault.kind === 'sum' || (fault.row === null && !isVague(fault))))
      return undefined;
    const without = known.flatMap(({ row }) => row ?? []);
    const all = { top: 0, bottom: layout.rows - 1, down: 0 };
    const runTrial = async (span: Span, later = false): Promise<number[]> =>
      (await this.runTrial({ job, without, later, ...span }))[col];
    const errors = await runTrial(all);
    if (!anyWrong(errors)) return undefined;
    if (String(errors) !== String((await runTrial(all, true)).slice(1)))
      return { row: null, col, kind: 'memory' };

    // A stuck-at-1 bit causes an error even with all-zero operands, and can overflow the sums below
    // it.
    const idle = await runTrial({ ...all, top: layout.rows });
    const overflows = idle.map((error) =>
      error === 0 ? Infinity : 2 ** Math.max(bitsFor(Math.abs(error)), layout.rowSums[0].width),
    );
    const fails = async (span: Span): Promise<boolean> =>
      (await runTrial(span)).some((error, beat) => (error - idle[beat]) % overflows[beat] !== 0);
    if (!(await fails(all))) {
      if (known.some(({ kind }) => kind === 'mac' || kind === 'column')) return undefined;
      return { row: null, col, kind: 'column', note: 'Its error is the same for all data.' };
    }
    const free = ({ top, bottom, down }: Span): boolean =>
      top + down >= 0 && !without.some((row) => row >= top + down && row <= bottom + down);
    const span = await this.narrow(all, fails, free);
    // If the same values also fail one row higher, the fault is in the path of the partial sum.
    const above = { ...span, down: span.down - 1 };
    return classifyFault(
      layout,
      span.bottom + span.down,
      col,
      free(above) ? await fails(above) : undefined,
    );
  }

  /** Shrinks the span to the fewest rows that still fail, moved as far down as they still fail. */
  private async narrow(
    span: Span,
    fails: (span: Span) => Promise<boolean>,
    free: (span: Span) => boolean,
  ): Promise<Span> {
    const { findLast } = this;
    const top = await findLast(span.top, span.bottom, (row) => fails({ ...span, top: row }));
    const dropped = await findLast(0, span.bottom - top, (count) =>
      fails({ top, bottom: span.bottom - count, down: span.down }),
    );
    const bottom = span.bottom - dropped;
    const down = await findLast(
      span.down,
      this.tester.layout.rows - 1 - bottom,
      async (by) => free({ top, bottom, down: by }) && fails({ top, bottom, down: by }),
    );
    return down === span.down
      ? { top, bottom, down }
      : this.narrow({ top, bottom, down }, fails, free);
  }

  private async runTrial(trial: Trial): Promise<Errors> {
    const key = JSON.stringify(trial);
    const errors = this.tried.get(key) ?? (await this.tester.run([this.buildJob(trial)]))[0];
    this.tried.set(key, errors);
    return errors;
  }

  private buildJob({ job, top, bottom, without, down, later }: Trial): TestJob {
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

  /**
   * Replaces faults in one row that run from some column to the east edge by one activation fault.
   */
  private mergeActivationFaults(faults: GridFault[]): GridFault[] {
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
