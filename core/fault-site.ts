// Where and when a fault hits.
import { InputError } from './errors.js';
import { quoted } from './wording.js';

/** A bit that is flipped at the start of a cycle, or is stuck from then on. */
export interface Upset {
  /** Its index in the register list. */
  register: number;
  bit: number;
  cycle: number;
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
