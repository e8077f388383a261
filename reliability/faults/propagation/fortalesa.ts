// Computes the effect of a flipped or stuck bit in FORTALESA, by the paper's error patterns. A
// wrong sum corrupts one result (a "point"), a wrong weight the results down its column (a "line"),
// and a wrong activation those along its row (a "bullet"). The corrector then sees one wrong copy.
import type { Program } from '../../../compiler/program.js';
import { countBelow, times } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { type IntType, rangeOf, wrap } from '../../../core/int-type.js';
import type { FortalesaHardware } from '../../../generators/fortalesa/generator.js';
import { type FortalesaLayout, LOADING } from '../../../generators/fortalesa/layout.js';
import type { FortalesaBanks } from '../../../generators/fortalesa/registers.js';
import { correct } from '../../../golden/fortalesa/correction.js';
import { groupOf } from '../../../golden/fortalesa/groups.js';
import { type Action, State } from '../../../golden/state.js';
import type { Stimulus } from '../stimulus/driver.js';
import { programTimeline, stimulusTimeline, type Timeline } from './fortalesa-jobs.js';
import type { Propagator } from './propagator.js';
import { buildPropagator, flipError, MASKED, type Rule } from './rules.js';

/** A result's position within its job. */
type Place = Record<'row' | 'col', number>;

type Side = 'acts' | 'weights';

/** A pipeline register on an operand's path. */
interface Stage extends Place {
  /** Cycles from a beat's acceptance until this register holds it. */
  delay: number;
  /** True if the register comes before the redundant copies split, so that it feeds all of them. */
  shared: boolean;
}

class ErrorPatterns {
  private readonly ends: number[];
  private readonly sums: (Float64Array | undefined)[] = [];

  constructor(
    private readonly layout: FortalesaLayout,
    private readonly timeline: Timeline,
    private readonly action: Action,
  ) {
    this.ends = timeline.jobs.map(({ left }) => left[left.length - 1]);
  }

  /** A fault in an operand register corrupts the results from that register to the grid's edge. */
  operand(side: Side, stage: Stage, bit: number, cycle: number): Effect {
    const { rows, cols } = this.timeline.grouping;
    const isAct = side === 'acts';
    const lane = isAct ? stage.row : stage.col;
    const first = isAct ? stage.col : stage.row;
    const end = isAct ? cols : rows;
    if (stage.row >= rows || stage.col >= cols) return MASKED;
    return this.injectInJobs(cycle, (index, effect) => {
      const job = this.timeline.jobs[index];
      const errors = new Float64Array(end);
      const since = countBelow(job.taken, cycle - stage.delay);
      const until =
        this.action === 'flip' ? countBelow(job.taken, cycle - stage.delay + 1) : job.taken.length;
      for (let beat = since; beat < until; beat++) {
        const change = this.change(
          job[side][beat][lane],
          bit,
          this.layout[isAct ? 'act' : 'weight'],
        );
        const others = job[isAct ? 'weights' : 'acts'][beat];
        for (let at = first; change !== 0 && at < end; at++) errors[at] += change * others[at];
      }
      for (let at = first; at < end; at++) {
        const place = isAct ? { row: lane, col: at } : { row: at, col: lane };
        this.applyError(effect, index, place, errors[at], stage.shared);
      }
    });
  }

  /** A fault in a PE's accumulator corrupts one result of each affected job. */
  sum({ row, col }: Place, bit: number, cycle: number): Effect {
    const { sum: type } = this.layout;
    const range = rangeOf(type);
    return this.injectInJobs(cycle, (index, effect) => {
      const { acts, weights, taken, read } = this.timeline.jobs[index];
      // The accumulators are cleared in the cycle after a job ends, and in the cycle after reset.
      const cleared = (index > 0 ? this.ends[index - 1] : 0) + 1;
      if (cycle > read[row] || (this.action === 'flip' && cycle <= cleared)) return;
      const since = countBelow(taken, cycle - LOADING - row - col);
      let value = 0;
      for (let beat = 0; beat <= taken.length; beat++) {
        if (this.action === 'flip' ? beat === since : beat >= since)
          value += this.change(value, bit, type);
        if (beat < taken.length) value = wrap(value + acts[beat][row] * weights[beat][col], range);
      }
      this.applyError(effect, index, { row, col }, value - this.faultFreeSum(index, { row, col }));
    });
  }

  /**
   * A fault in a corrector's register, which holds one copy of each of its column's sums in turn.
   */
  copy(col: number, bit: number, cycle: number): Effect {
    return this.injectInJobs(cycle, (index, effect) => {
      const { read, left } = this.timeline.jobs[index];
      for (let row = countBelow(left, cycle); row < left.length; row++) {
        if (this.action === 'flip' && cycle <= read[row]) return;
        const change = this.change(this.faultFreeSum(index, { row, col }), bit, this.layout.sum);
        this.applyError(effect, index, { row, col }, change);
      }
    });
  }

  /** A flip affects only the job in progress. A stuck bit affects all later jobs too. */
  private injectInJobs(cycle: number, inject: (job: number, effect: Effect) => void): Effect {
    const effect = new Effect();
    const first = countBelow(this.ends, cycle);
    const { length } = this.ends;
    const end = this.action === 'flip' ? Math.min(first + 1, length) : length;
    for (let job = first; job < end; job++) inject(job, effect);
    return effect;
  }

  private change(value: number, bit: number, type: IntType): number {
    const isSet = Math.floor(value / 2 ** bit) % 2 !== 0;
    return this.action === (isSet ? 'set' : 'clear') ? 0 : flipError(value, bit, type);
  }

  private applyError(
    effect: Effect,
    job: number,
    place: Place,
    error: number,
    shared = false,
  ): void {
    if (error === 0) return;
    const { copies, rows } = this.timeline.grouping;
    const faultFree = this.faultFreeSum(job, place);
    const { value, differ } = correct(
      times(copies, (copy) => (copy === 0 || shared ? faultFree + error : faultFree)),
      this.layout.averages,
    );
    effect.alarm ||= differ;
    effect.corrected ||= differ && copies === 3;
    if (value !== faultFree) effect.addWrong(job * rows + place.row, place.col, value);
  }

  private faultFreeSum(job: number, { row, col }: Place): number {
    const { rows, cols } = this.timeline.grouping;
    const sums = (this.sums[job] ??= new Float64Array(rows * cols).fill(NaN));
    if (Number.isNaN(sums[row * cols + col])) {
      const { acts, weights } = this.timeline.jobs[job];
      sums[row * cols + col] = acts.reduce(
        (sum, lanes, beat) => sum + lanes[row] * weights[beat][col],
        0,
      );
    }
    return sums[row * cols + col];
  }
}

/** The state is used only to find a register's bank, so one serves all of a network's GEMMs. */
const states = new WeakMap<FortalesaHardware, State<FortalesaBanks>>();

function propagatorFor(
  hardware: FortalesaHardware,
  timeline: Timeline,
  action: Action,
): Propagator {
  const { layout } = hardware;
  const { grouping } = timeline;
  const state = states.get(hardware) ?? new State(hardware.registers());
  states.set(hardware, state);
  const patterns = new ErrorPatterns(layout, timeline, action);
  const places = new Map<number, Place>();
  for (let row = 0; row < grouping.rows; row++) {
    for (let col = 0; col < grouping.cols; col++)
      for (const pe of groupOf(layout, grouping, row, col)) places.set(pe, { row, col });
  }
  const inPe =
    (side?: Side): Rule =>
    (pe, bit, cycle) => {
      const place = places.get(pe);
      if (!place) return MASKED;
      if (!side) return patterns.sum(place, bit, cycle);
      const stage = { ...place, delay: LOADING + place.row + place.col, shared: false };
      return patterns.operand(side, stage, bit, cycle);
    };
  const inSkew =
    (side: Side): Rule =>
    (index, bit, cycle) => {
      // Lane k has k + 1 stages.
      const lane = Math.floor((Math.sqrt(8 * index + 1) - 1) / 2);
      const delay = 1 + index - (lane * (lane + 1)) / 2;
      const place = side === 'acts' ? { row: lane, col: 0 } : { row: 0, col: lane };
      return patterns.operand(side, { ...place, delay, shared: true }, bit, cycle);
    };
  const inCorrector: Rule = (index, bit, cycle) =>
    grouping.copies > Math.max(1, index % 3)
      ? patterns.copy(Math.floor(index / 3), bit, cycle)
      : MASKED;
  const { grid, actSkew, weightSkew, copies } = state.values;
  return buildPropagator(state, [
    [grid.acts, inPe('acts')],
    [grid.weights, inPe('weights')],
    [grid.sums, inPe()],
    [actSkew, inSkew('acts')],
    [weightSkew, inSkew('weights')],
    [copies, inCorrector],
  ]);
}

export function fortalesaPropagator(
  hardware: FortalesaHardware,
  stimulus: Stimulus,
  action: Action,
): Propagator {
  return propagatorFor(hardware, stimulusTimeline(hardware, stimulus), action);
}

export function fortalesaProgramPropagator(
  hardware: FortalesaHardware,
  program: Program,
  action: Action,
): Propagator {
  return propagatorFor(hardware, programTimeline(hardware, program), action);
}
