// Finds what an array's result buffer gives when its addresses or its counts are out of step.
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { ResultBufferBanks } from '../../../generators/common/buffers.js';
import type { Values } from '../../../golden/state.js';
import type { Events } from '../stimulus/events.js';
import type { ResultErrors, TimedResults } from '../stimulus/results.js';

/** Remembers how many rows had entered the array before each of the last few cycles. */
export class EntryLog {
  private readonly counts: number[];
  private readonly mask: number;

  /** The rows entered as in the fault-free run, `acts`, before the cycle `from`. */
  constructor({ tokenStages }: ArrayLayout, acts: Events, from: number) {
    const span = tokenStages + 8;
    this.mask = 2 ** Math.ceil(Math.log2(span + 1)) - 1;
    this.counts = new Array<number>(this.mask + 1).fill(0);
    for (let cycle = from - span; cycle <= from; cycle++)
      this.counts[cycle & this.mask] = acts.before(cycle);
  }

  before(cycle: number): number {
    return this.counts[cycle & this.mask];
  }

  /** Notes that `count` rows have entered by the end of `cycle`. */
  note(cycle: number, count: number): void {
    this.counts[(cycle + 1) & this.mask] = count;
  }
}

/** Neighbouring lanes, from `first` up to `end`, in which row number n goes to address n + `offset`. */
type Band = Record<'first' | 'end' | 'offset', number>;

interface Start {
  /** The buffer's registers at the start of the cycle `from`. They must not change. */
  results: Values<ResultBufferBanks>;
  from: number;
  log: EntryLog;
  effect: ResultErrors;
}

/** Every row that is written from the start on must be right. The words that it holds then need not be. */
export class BufferReader {
  private readonly depth: number;
  /** For each lane, the cycles from a row's entry to its write, and the rows written before the start. */
  private readonly delays: number[] = [];
  private readonly earlier: number[] = [];
  private readonly bands: Band[] = [];
  private readonly lanes: Float64Array;

  constructor(
    { cols, colSkew, southDelay, resultBuffer }: ArrayLayout,
    private readonly run: TimedResults,
    private readonly start: Start,
  ) {
    const { results, from, log } = start;
    const depth = (this.depth = resultBuffer.depth);
    this.lanes = new Float64Array(cols + 1);
    for (let lane = 0; lane <= cols; lane++) {
      const delay = southDelay + 1 + colSkew * Math.min(lane, cols - 1);
      const written = log.before(from - delay);
      const address =
        lane < cols ? results.columns.writeAddress[lane] : results.last.writeAddress[0];
      const offset = ((address + depth - (written % depth)) % depth) | 0;
      this.delays.push(delay);
      this.earlier.push(written);
      const band = this.bands.at(-1);
      if (band?.offset === offset) band.end++;
      else this.bands.push({ first: lane, end: lane + 1, offset });
    }
  }

  /** Whether the word at `address` is the place of result `beat` in all lanes, and those after it too. */
  isInStep(beat: number, address: number): boolean {
    const { bands, earlier, depth } = this;
    return bands.length === 1 && beat >= earlier[0] && (beat + bands[0].offset) % depth === address;
  }

  /** Compares the output register, as it was at the start, with result `beat`. */
  compareOutput(beat: number): void {
    const { lanes } = this;
    const { columns, last } = this.start.results;
    lanes.set(columns.data);
    lanes[columns.data.length] = last.data[0];
    this.start.effect.compare(beat, lanes, this.rightRow(beat), 0, lanes.length);
  }

  /** Compares what a read of `address` in `cycle` gives with result `beat`. */
  compareRead(beat: number, address: number, cycle: number): void {
    const { bands, earlier, run, lanes } = this;
    const { effect } = this.start;
    for (let at = 0; at < bands.length; at++) {
      const { first, end, offset } = bands[at];
      const row = this.rowAt(first, address - offset, cycle);
      if (row >= earlier[first] && row === this.rowAt(end - 1, address - offset, cycle)) {
        if (row !== beat) effect.compare(beat, run.row(row), this.rightRow(beat), first, end);
        continue;
      }
      for (let lane = first; lane < end; lane++) {
        const own = this.rowAt(lane, address - offset, cycle);
        lanes[lane] = own >= earlier[lane] ? run.row(own)[lane] : this.wordAt(lane, address);
      }
      effect.compare(beat, lanes, this.rightRow(beat), first, end);
    }
  }

  private rightRow(beat: number): Float64Array | undefined {
    return beat < this.run.taken.length ? this.run.row(beat) : undefined;
  }

  /** The last row that a lane wrote before `cycle`, of those whose number is `place` modulo the depth. */
  private rowAt(lane: number, place: number, cycle: number): number {
    const { depth } = this;
    const newest = this.start.log.before(cycle - this.delays[lane]) - 1;
    return newest - ((newest - place + depth) % depth);
  }

  private wordAt(lane: number, address: number): number {
    const { columns, last } = this.start.results;
    const isData = lane < columns.data.length;
    return isData ? columns.words[lane * this.depth + address] : last.words[address];
  }
}
