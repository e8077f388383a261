import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import type { Action } from '../../golden/state.js';
import type { Effect } from '../../sim/effect.js';

export const KINDS = ['flip', 'stuck-at-0', 'stuck-at-1'] as const;
export type Kind = (typeof KINDS)[number];

export const ACTIONS: Record<Kind, Action> = {
  flip: 'flip',
  'stuck-at-0': 'clear',
  'stuck-at-1': 'set',
};

/** A bit that is flipped at the start of a cycle, or is stuck from then on. */
export interface Upset {
  /** Its index in the register list. */
  register: number;
  bit: number;
  cycle: number;
}

/** The upsets of one run, the earliest first. */
export type Fault = Upset[];

export const OUTCOMES = ['masked', 'falseAlarm', 'detected', 'silent', 'hang'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export function outcomeOf({ alarm, ended, wrong }: Effect): Outcome {
  if (ended && wrong === 0) return alarm ? 'falseAlarm' : 'masked';
  if (alarm) return 'detected';
  return ended ? 'silent' : 'hang';
}

/** Something that tells what faults of one kind do in one scenario. */
export interface Engine {
  effectOf(fault: Fault): Effect | Promise<Effect>;
  /** The time that it has spent on clean runs, if it sets those up as it goes. */
  readonly setUpMs?: number;
  close?(): Promise<void>;
}

/** An upset by name, written `PATH:BIT@CYCLE`. */
export interface NamedUpset {
  register: string;
  bit: number;
  cycle: number;
}

export function parseUpset(text: string): NamedUpset {
  const match = /^(.+):(\d+)@(\d+)$/.exec(text);
  if (!match) throw new InputError(`${quoted(text)} names no bit. Write it as PATH:BIT@CYCLE.`);
  return { register: match[1], bit: Number(match[2]), cycle: Number(match[3]) };
}

export function formatUpset({ register, bit, cycle }: NamedUpset): string {
  return `${register}:${bit}@${cycle}`;
}
