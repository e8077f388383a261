// The location and time of a fault.
import { InputError } from './errors.js';
import { quoted } from './wording.js';

/** A bit that is flipped at the start of a cycle, or is stuck from then on. */
export interface FaultSite {
  /** Index into the design's register list. */
  register: number;
  bit: number;
  cycle: number;
}

/** A fault site that names its register by path. Its text form is `PATH:BIT@CYCLE`. */
export interface NamedFaultSite {
  register: string;
  bit: number;
  cycle: number;
}

export function parseFaultSite(text: string): NamedFaultSite {
  const match = /^(.+):(\d+)@(\d+)$/.exec(text);
  if (!match) throw new InputError(`${quoted(text)} names no bit. Write it as PATH:BIT@CYCLE.`);
  return { register: match[1], bit: Number(match[2]), cycle: Number(match[3]) };
}

export function formatFaultSite({ register, bit, cycle }: NamedFaultSite): string {
  return `${register}:${bit}@${cycle}`;
}
