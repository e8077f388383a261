// Rules for stuck bits in the parts that arrays and convolution engines share: the result buffer,
// and the verdict of a hardened design.
import type { Effect } from '../../../../core/effect.js';
import { bitsFor, unsigned } from '../../../../core/int-type.js';
import type { ResultBuffer, ResultBufferBanks } from '../../../../generators/common/buffers.js';
import type { VerdictBanks } from '../../../../generators/common/hardening.js';
import { parityOf } from '../../../../golden/common/hardening.js';
import type { Values } from '../../../../golden/state.js';
import { ResultErrors, type TimedResults } from '../../stimulus/results.js';
import { alarmIf, type Arrivals, MASKED, type Rules } from '../rules.js';
import { type Level, StuckBit } from './stuck-bit.js';

export class StuckResultBuffer {
  constructor(
    private readonly layout: ResultBuffer,
    private readonly results: TimedResults,
    private readonly arrivals: Arrivals,
    private readonly level: Level,
  ) {}

  /** The `tlast` flags form one more column, and the rows' parities another. */
  rules({ columns, last, parity, readAddress }: Values<ResultBufferBanks>): Rules {
    const { cols, depth } = this.layout;
    return [
      [columns.words, (at, bit) => this.forceRows(Math.floor(at / depth), bit, at % depth, depth)],
      [columns.data, (col, bit) => this.forceRows(col, bit)],
      [columns.writeAddress, (col, bit) => this.misplaceRows(col, bit)],
      // A voted RAM keeps its one-bit words in a single register, so `bit` selects the word.
      [last.words, (address, bit) => this.forceRows(cols, 0, address + bit, depth)],
      [last.data, () => this.forceLast()],
      [last.writeAddress, (_, bit) => this.misplaceRows(cols, bit)],
      [parity.words, (address) => this.forceRows(cols + 1, 0, address, depth)],
      [parity.data, () => this.forceRows(cols + 1, 0)],
      [parity.writeAddress, (_, bit) => this.misplaceRows(cols + 1, bit)],
      [readAddress, (_, bit) => this.misreadRows(bit)],
    ];
  }

  /** The effect on the results of a stuck flag that every row's `tlast` passes. */
  forceLast(): Effect {
    return this.forceRows(this.layout.cols, 0);
  }

  /** The effect of a bit that is stuck in one column of every `step`th row. */
  private forceRows(col: number, bit: number, first = 0, step = 1): Effect {
    const { cols, lane } = this.layout;
    const stuck = new StuckBit(this.level, bit, col < cols ? lane : unsigned(1));
    const effect = new ResultErrors(this.results);
    for (let row = first; row < this.results.taken.length; row += step)
      this.note(effect, row, col, stuck.errorIn(this.valueAt(row, col)));
    return effect;
  }

  /** Simulates the RAM whose write address has the stuck bit, beside a fault-free one. */
  private misplaceRows(col: number, bit: number): Effect {
    const { depth } = this.layout;
    const { written } = this.arrivals;
    const stuck = this.inAddress(bit);
    const delay = this.delayOf(col);
    const right = new Float64Array(depth);
    const words = new Float64Array(depth);
    const effect = new ResultErrors(this.results);
    for (let row = 0, next = 0, address = 0; row < written.length; row++) {
      const read = this.readCycle(row);
      for (; next < written.length && written.at(next) + delay < read; next++) {
        right[next % depth] = this.valueAt(next, col);
        address = stuck.force(address) | 0;
        if (address < depth) words[address] = right[next % depth];
        address = address + 1 < depth ? address + 1 : 0;
      }
      this.note(effect, row, col, words[row % depth] - right[row % depth]);
    }
    return effect;
  }

  /** Each read gives what was last written to the wrong address, or the zeros of the start. */
  private misreadRows(bit: number): Effect {
    const { cols, depth } = this.layout;
    const { written } = this.arrivals;
    const stuck = this.inAddress(bit);
    const effect = new ResultErrors(this.results);
    for (let row = 0, address = 0; row < written.length; row++, address = (address + 1) % depth) {
      const read = this.readCycle(row);
      address = Math.min(stuck.force(address), depth - 1);
      for (let col = 0; col <= cols && address !== row % depth; col++) {
        const newest = written.before(read - this.delayOf(col)) - 1;
        const source = newest - ((newest - address + depth) % depth);
        const value = source < 0 ? 0 : this.valueAt(source, col);
        this.note(effect, row, col, value - this.valueAt(row, col));
      }
    }
    return effect;
  }

  private inAddress(bit: number): StuckBit {
    return new StuckBit(this.level, bit, unsigned(bitsFor(this.layout.depth - 1)));
  }

  /** Cycles from the write of a row's column 0 to that of this column. */
  private delayOf(col: number): number {
    return this.arrivals.colSkew * Math.min(col, this.layout.cols - 1);
  }

  private readCycle(row: number): number {
    const whole = this.arrivals.written.at(row) + this.delayOf(this.layout.cols) + 1;
    return row > 0 ? Math.max(whole, this.results.taken.at(row - 1)) : whole;
  }

  private valueAt(row: number, col: number): number {
    const { cols, lane } = this.layout;
    if (col <= cols) return this.results.valueAt(row, col);
    return parityOf(this.results.row(row), lane, 0, cols);
  }

  /**
   * In a hardened design, one wrong bit fails the row's parity. Its addresses and `tlast` flags
   * are voted, so of a fault in those it is asked only whether it would do harm.
   */
  private note(effect: ResultErrors, row: number, col: number, error: number): void {
    if (error === 0) return;
    if (col <= this.layout.cols) effect.addError(row, col, error);
    effect.alarm = this.layout.hardened;
  }
}

/** These registers hold zeros in a fault-free run. A job's suspect flag moves down with each verdict. */
export function verdictRules(banks: Values<VerdictBanks>, jobs: number, level: Level): Rules {
  return [
    [banks.suspects, (_, job) => alarmIf(level === 1 && job < jobs)],
    [banks.error, () => alarmIf(level === 1)],
    [banks.columns, () => MASKED],
  ];
}
