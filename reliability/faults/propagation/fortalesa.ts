// Computes the effect of a flipped or stuck bit in FORTALESA, by the paper's error patterns. A
// wrong sum corrupts one result (a "point"), a wrong weight the results down its column (a "line"),
// and a wrong activation those along its row (a "bullet"). The corrector then sees one wrong copy.
import { countBelow, times } from '../../../core/arrays.js';
import type { Effect } from '../../../core/effect.js';
import { type IntType, rangeOf, wrap } from '../../../core/int-type.js';
import type { FortalesaHardware } from '../../../generators/fortalesa/generator.js';
import {
  type FortalesaLayout,
  type Grouping,
  LOADING,
} from '../../../generators/fortalesa/layout.js';
import type { FortalesaBanks } from '../../../generators/fortalesa/registers.js';
import { correct } from '../../../golden/fortalesa/correction.js';
import { groupOf } from '../../../golden/fortalesa/groups.js';
import { type Action, State, type Values } from '../../../golden/state.js';
import type { Stimulus } from '../stimulus/driver.js';
import { ResultErrors, type Results } from '../stimulus/results.js';
import { stimulusTimeline, type Timeline } from './fortalesa-jobs.js';
import type { Propagator } from './propagator.js';
import { buildPropagator, flipError, MASKED, type Rule, skewPlace } from './rules.js';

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
  private readonly results: Results;

  constructor(
    private readonly layout: FortalesaLayout,
    private readonly timeline: Timeline,
    private readonly action: Action,
  ) {
    const { rows } = timeline.grouping;
    this.results = {
      lanes: timeline.lanes,
      itemised: timeline.itemised,
      usedLanes: (beat) => timeline.usedLanes(beat),
      valueAt: (beat, col) => this.faultFreeSum(Math.floor(beat / rows), { row: beat % rows, col }),
      startTally: timeline.startTally?.bind(timeline),
    };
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
      const job = this.timeline.job(index);
      const errors = new Float64Array(end);
      const since = job.taken.before(cycle - stage.delay);
      const until =
        this.action === 'flip' ? job.taken.before(cycle - stage.delay + 1) : job.taken.length;
      for (let beat = since; beat < until; beat++) {
        const change = this.change(
          job[side](beat, lane),
          bit,
          this.layout[isAct ? 'act' : 'weight'],
        );
        const others = job[isAct ? 'weights' : 'acts'];
        for (let at = first; change !== 0 && at < end; at++)
          errors[at] += change * others(beat, at);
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
      const { acts, weights, taken, read } = this.timeline.job(index);
      // The accumulators are cleared in the cycle after a job ends, and in the cycle after reset.
      const cleared = (index > 0 ? this.timeline.ends.at(index - 1) : 0) + 1;
      if (cycle > read[row] || (this.action === 'flip' && cycle <= cleared)) return;
      const since = taken.before(cycle - LOADING - row - col);
      let value = 0;
      for (let beat = 0; beat <= taken.length; beat++) {
        if (this.action === 'flip' ? beat === since : beat >= since)
          value += this.change(value, bit, type);
        if (beat < taken.length) value = wrap(value + acts(beat, row) * weights(beat, col), range);
      }
      this.applyError(effect, index, { row, col }, value - this.faultFreeSum(index, { row, col }));
    });
  }

  /**
   * A fault in a corrector's register, which holds one copy of each of its column's sums in turn.
   */
  copy(col: number, bit: number, cycle: number): Effect {
    return this.injectInJobs(cycle, (index, effect) => {
      const { read, left } = this.timeline.job(index);
      for (let row = countBelow(left, cycle); row < left.length; row++) {
        if (this.action === 'flip' && cycle <= read[row]) return;
        const change = this.change(this.faultFreeSum(index, { row, col }), bit, this.layout.sum);
        this.applyError(effect, index, { row, col }, change);
      }
    });
  }

  /** A flip affects only the job in progress. A stuck bit affects all later jobs too. */
  private injectInJobs(cycle: number, inject: (job: number, effect: ResultErrors) => void): Effect {
    const effect = new ResultErrors(this.results);
    const first = this.timeline.ends.before(cycle);
    const { length } = this.timeline.ends;
    const end = this.action === 'flip' ? Math.min(first + 1, length) : length;
    for (let job = first; job < end; job++) inject(job, effect);
    return effect;
  }

  private change(value: number, bit: number, type: IntType): number {
    const isSet = Math.floor(value / 2 ** bit) % 2 !== 0;
    return this.action === (isSet ? 'set' : 'clear') ? 0 : flipError(value, bit, type);
  }

  private applyError(
    effect: ResultErrors,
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
    if (value !== faultFree) effect.addError(job * rows + place.row, place.col, value - faultFree);
  }

  private faultFreeSum(index: number, { row, col }: Place): number {
    const { rows, cols } = this.timeline.grouping;
    const job = this.timeline.job(index);
    const sums = (job.sums ??= new Float64Array(rows * cols).fill(NaN));
    if (Number.isNaN(sums[row * cols + col])) {
      let sum = 0;
      for (let beat = 0; beat < job.taken.length; beat++)
        sum += job.acts(beat, row) * job.weights(beat, col);
      sums[row * cols + col] = sum;
    }
    return sums[row * cols + col];
  }
}

/** For each grouping, the result that each of its PEs computes. One serves all of a network's GEMMs. */
const placings = new WeakMap<Grouping, Map<number, Place>>();

function placePes(layout: FortalesaLayout, grouping: Grouping): Map<number, Place> {
  const places = new Map<number, Place>();
  for (let row = 0; row < grouping.rows; row++) {
    for (let col = 0; col < grouping.cols; col++)
      for (const pe of groupOf(layout, grouping, row, col)) places.set(pe, { row, col });
  }
  placings.set(grouping, places);
  return places;
}

/** `state` is used only to find a register's bank. */
export function propagateFaults(
  layout: FortalesaLayout,
  state: State,
  timeline: Timeline,
  action: Action,
): Propagator {
  const { grouping } = timeline;
  const patterns = new ErrorPatterns(layout, timeline, action);
  const places = placings.get(grouping) ?? placePes(layout, grouping);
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
      const { lane, stage } = skewPlace(index);
      const place = side === 'acts' ? { row: lane, col: 0 } : { row: 0, col: lane };
      return patterns.operand(side, { ...place, delay: 1 + stage, shared: true }, bit, cycle);
    };
  const inCorrector: Rule = (index, bit, cycle) =>
    grouping.copies > Math.max(1, index % 3)
      ? patterns.copy(Math.floor(index / 3), bit, cycle)
      : MASKED;
  const { grid, actSkew, weightSkew, copies } = state.values as Values<FortalesaBanks>;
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
  itemised = true,
): Propagator {
  const timeline = stimulusTimeline(hardware, stimulus, itemised);
  return propagateFaults(hardware.layout, new State(hardware.registers()), timeline, action);
}
