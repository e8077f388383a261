// A fault, the engines that play one, and the five outcomes that it can have.
import type { Effect } from '../../core/effect.js';
import { InputError } from '../../core/errors.js';
import type { FaultSite } from '../../core/fault-site.js';

/** The sites that one fault hits, the earliest first. */
export type Fault = FaultSite[];

export const OUTCOMES = ['masked', 'falseAlarm', 'detected', 'silent', 'hang'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Whether a result is wrong or missing. */
export function isHarmful({ ended, wrong }: Effect): boolean {
  return !ended || wrong > 0;
}

export function outcomeOf(effect: Effect): Outcome {
  if (!isHarmful(effect)) return effect.alarm ? 'falseAlarm' : 'masked';
  if (effect.alarm) return 'detected';
  return effect.ended ? 'silent' : 'hang';
}

/** Facts that are counted beside a fault's outcome. At most one holds for a fault. */
export const REMARKS = ['', 'corrected', 'padding'] as const;
export type Remark = (typeof REMARKS)[number];

/** `corrected`: a vote put the results right. `padding`: the host throws every wrong output away. */
export function remarkOn(effect: Effect): Remark {
  if (!isHarmful(effect)) return effect.corrected ? 'corrected' : '';
  return effect.ended && effect.padded === effect.wrong ? 'padding' : '';
}

/** Finds the effect of each fault of one fault model, on one workload. */
export interface Engine {
  effectOf(fault: Fault): Effect | Promise<Effect>;
  /** Milliseconds spent so far on fault-free runs, for an engine that sets those up as it goes. */
  readonly setUpMs?: number;
  close?(): Promise<void>;
}

/** Refuses upsets to replay that lie outside a run of this many cycles. */
export function checkCycles(upsets: readonly { cycle: number }[], cycles: number): void {
  if (upsets.length === 0 || upsets.some(({ cycle }) => !(cycle >= 1 && cycle <= cycles)))
    throw new InputError(`--replay needs a cycle of this run. Give 1 to ${cycles}.`);
}
