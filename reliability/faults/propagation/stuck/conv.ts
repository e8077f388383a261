// Computes the effect of a stuck bit in a convolution engine. Coefficients and pixels move through
// shift registers, so the bit corrupts its own tap and every tap that is fed through it.
import { bitParity } from '../../../../core/bits.js';
import type { Effect } from '../../../../core/effect.js';
import { inType } from '../../../../core/int-type.js';
import type { ConvHardware } from '../../../../generators/conv/generator.js';
import type { ConvLayout } from '../../../../generators/conv/layout.js';
import type { ConvBanks, PixelBanks } from '../../../../generators/conv/registers.js';
import type { Action, Values } from '../../../../golden/state.js';
import type { Stimulus } from '../../stimulus/driver.js';
import { Events } from '../../stimulus/events.js';
import { ResultErrors, type Results } from '../../stimulus/results.js';
import { playConv } from '../conv-schedule.js';
import type { Propagator } from '../propagator.js';
import {
  alarmIf,
  nodeSummand,
  type Rule,
  type Rules,
  type Summand,
  termSummand,
} from '../rules.js';
import { wrapErrors } from './adders.js';
import { DifferenceTrace, StuckConvChecker } from './conv-checker.js';
import { checkerReplayRules } from './conv-checker-replay.js';
import { ConvJob, type Passage } from './conv-job.js';
import { StuckResultBuffer, verdictRules } from './result-buffer.js';
import { addErrors, inOneLane, type Stream } from './streams.js';
import { buildStuckPropagator, type Level, levelOf, StuckBit } from './stuck-bit.js';

export function stuckConvPropagator(
  hardware: ConvHardware,
  stimulus: Stimulus,
  action: Action,
  itemised: boolean,
): Propagator | undefined {
  const { layout } = hardware;
  const level = levelOf(action);
  // Leave the fault to the cycle model if a double cannot hold the checker's difference exactly.
  if (layout.checker && layout.checker.difference.width > 52) return undefined;
  const trace = new DifferenceTrace();
  const { faultFree, banks, frames, written } = playConv(hardware, stimulus, ({ checker }) => {
    if (checker) trace.watch(checker);
  });
  const jobs = frames.map((frame) => new ConvJob(layout, frame));
  const results = faultFree.timedResults(itemised);
  const arrivals = { written: Events.listed(written), colSkew: 0 };
  const buffer = new StuckResultBuffer(layout.resultBuffer, results, arrivals, level);
  const checker = layout.checker && new StuckConvChecker(layout.checker, jobs, trace, level);
  return buildStuckPropagator(faultFree.model.state, [
    ...new StuckDatapath(layout, jobs, results, level).rules(banks),
    ...buffer.rules(banks.results),
    // A later rule for a bank replaces an earlier one.
    [banks.scan.last, () => buffer.forceLast()],
    ...checkerReplayRules(hardware, faultFree, action, () => buffer.forceLast()),
    ...(checker && banks.checker ? checker.rules(banks.checker) : []),
    ...(banks.hardening ? verdictRules(banks.hardening.verdict, jobs.length, level) : []),
  ]);
}

class StuckDatapath {
  private readonly scratch: Record<'sums' | 'errors', Stream>;

  /** The jobs of a run have one stride, and so one number of results. */
  constructor(
    private readonly layout: ConvLayout,
    private readonly jobs: ConvJob[],
    private readonly results: Results,
    private readonly level: Level,
  ) {
    this.scratch = { sums: jobs[0].createStream(), errors: jobs[0].createStream() };
  }

  rules({ datapath, window, hardening }: Values<ConvBanks>): Rules {
    const { taps, tree } = this.layout;
    const rules: Rules = [
      [datapath.weights, (index, bit) => this.inWeight(index, bit)],
      [datapath.products, this.summand(taps, (index) => termSummand(tree, index))],
      [datapath.sums, this.summand(tree.nodes.length, (index) => nodeSummand(tree, index))],
      ...this.pixelRules(window.data, (passage, bit) => this.inPixels(passage, bit)),
    ];
    if (!hardening || !window.parities) return rules;
    return [
      ...rules,
      ...this.pixelRules(window.parities, (passage) => alarmIf(this.inParities(passage))),
      // A stage holds a 1 only for a row that is spoiled.
      [hardening.parity, () => alarmIf(this.level === 1)],
    ];
  }

  private pixelRules(
    { pixels, lines, pixel }: Values<PixelBanks>,
    rule: (passage: Passage, bit: number) => Effect,
  ): Rules {
    const { kernel, paddedWidth: width } = this.layout;
    return [
      [pixels, (at, bit) => rule({ row: Math.floor(at / kernel), col: at % kernel }, bit)],
      [
        lines.words,
        (at, bit) => rule({ row: Math.floor(at / width), x: at % width, rises: true }, bit),
      ],
      [lines.data, (row, bit) => rule({ row, rises: true }, bit)],
      [pixel, (_, bit) => rule({}, bit)],
    ];
  }

  /** The coefficients of all filters are in one shift register, and enter at its last place. */
  private inWeight(index: number, bit: number): Effect {
    const { taps, weight, parity } = this.layout;
    const stuck = new StuckBit(this.level, bit, weight);
    return this.gather((job, effect) => {
      let total = 0;
      let changed = 0;
      for (let filter = 0; filter * taps <= index; filter++) {
        const errors = this.scratch.errors.fill(0);
        for (let tap = 0; tap < taps && filter * taps + tap <= index; tap++) {
          const error = stuck.errorIn(job.frame.coefficients[filter * taps + tap]);
          job.addProduct(tap, error, errors);
          changed += Number(error !== 0);
        }
        total += noteErrors(effect, job, filter, errors);
      }
      if (parity && changed % 2 === 1) effect.alarm = true;
      return total;
    });
  }

  private summand(perFilter: number, find: (index: number) => Summand): Rule {
    const { sums, errors } = this.scratch;
    return (index, bit) => {
      const filter = Math.floor(index / perFilter);
      const { first, end, type } = find(index % perFilter);
      const stuck = new StuckBit(this.level, bit, type);
      return this.gather((job, effect) => {
        stuck.errorsIn(job.sumProducts(filter, first, end, sums), errors);
        wrapErrors(errors, job.column(filter), this.layout.tree.sum);
        return noteErrors(effect, job, filter, errors);
      });
    };
  }

  private inPixels(passage: Passage, bit: number): Effect {
    const { kernel, filters, taps: perFilter, act, parity } = this.layout;
    const firstTap = Math.floor(bit / act.width) * kernel ** 2;
    const stuck = new StuckBit(this.level, bit % act.width, act);
    const changes = new Float64Array(kernel ** 2);
    return this.gather((job, effect) => {
      const { corners, offsets, first } = job;
      const { pixels, coefficients } = job.frame;
      let total = 0;
      job.visitWindows(passage, (at, taps) => {
        let changed = 0;
        for (let each = 0; each < taps.length; each++) {
          changes[each] = stuck.errorIn(pixels[corners[at] + offsets[firstTap + taps[each]]]);
          changed += Number(changes[each] !== 0);
        }
        if (parity && changed % 2 === 1) effect.alarm = true;
        for (let filter = 0; changed > 0 && filter < filters; filter++) {
          let error = 0;
          for (let each = 0; each < taps.length; each++)
            error += changes[each] * coefficients[filter * perFilter + firstTap + taps[each]];
          if (error !== 0) effect.addError(first + at, filter, error);
          total += error;
        }
      });
      return total;
    });
  }

  /** Whether any window gets an odd number of wrong parity bits. */
  private inParities(passage: Passage): boolean {
    const { channels, act } = this.layout;
    return this.jobs.some((job) => {
      const { frame, corners, offsets } = job;
      let spoiled = 0;
      job.visitWindows(passage, (at, taps) => {
        let bits = 0;
        for (const tap of taps) {
          for (let channel = 0; channel < channels; channel++)
            bits ^= frame.pixels[corners[at] + offsets[tap] + channel];
        }
        spoiled |= bitParity(bits, act.width) ^ (taps.length & this.level);
      });
      return spoiled === 1;
    });
  }

  /** `spoil` notes the errors in a job's results, and returns their sum, which the checker sees. */
  private gather(spoil: (job: ConvJob, effect: ResultErrors) => number): Effect {
    const { checker } = this.layout;
    const effect = new ResultErrors(this.results);
    for (const job of this.jobs) {
      const total = spoil(job, effect);
      if (checker && inType(total, checker.difference) !== 0) effect.alarm = true;
    }
    return effect;
  }
}

/** Notes the errors of one filter during a job, and returns their sum. */
function noteErrors(effect: ResultErrors, job: ConvJob, filter: number, errors: Stream): number {
  addErrors(effect, job, errors, inOneLane(filter));
  let total = 0;
  for (let at = 0; at < errors.length; at++) total += errors[at];
  return total;
}
