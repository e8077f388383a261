import type { Effect } from '../../core/effect.js';
import { InputError } from '../../core/errors.js';
import type { FaultSite } from '../../core/fault-site.js';
import type { Action } from '../../golden/state.js';

export const KINDS = ['flip', 'stuck-at-0', 'stuck-at-1'] as const;
export type Kind = (typeof KINDS)[number];

export const ACTIONS: Record<Kind, Action> = {
  flip: 'flip',
  'stuck-at-0': 'clear',
  'stuck-at-1': 'set',
};

/** The upsets of one run, the earliest first. */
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

/** What is counted beside a fault's outcome. At most one can hold. */
export const REMARKS = ['', 'corrected', 'padding'] as const;
export type Remark = (typeof REMARKS)[number];

/** `corrected`: a vote put the results right. `padding`: the host throws every wrong output away. */
export function remarkOn(effect: Effect): Remark {
  if (!isHarmful(effect)) return effect.corrected ? 'corrected' : '';
  return effect.ended && effect.padded === effect.wrong ? 'padding' : '';
}

/** Something that tells what faults of one kind do in one scenario. */
export interface Engine {
  effectOf(fault: Fault): Effect | Promise<Effect>;
  /** The time that it has spent on clean runs, if it sets those up as it goes. */
  readonly setUpMs?: number;
  close?(): Promise<void>;
}

/** Refuses upsets to replay that lie outside a run of this many cycles. */
export function checkCycles(upsets: readonly { cycle: number }[], cycles: number): void {
  if (upsets.length === 0 || upsets.some(({ cycle }) => !(cycle >= 1 && cycle <= cycles)))
    throw new InputError(`--replay needs a cycle of this run. Give 1 to ${cycles}.`);
}
