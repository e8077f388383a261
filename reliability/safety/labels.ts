// The words that a report uses for the keys of a campaign's results.
import type { Outcome } from '../faults/fault.js';
import type { Fate } from '../faults/network/impact.js';

export const OUTCOME_LABELS: Record<Outcome, { label: string; meaning: string }> = {
  masked: { label: 'Masked', meaning: 'The results are right, and there is no alarm.' },
  falseAlarm: { label: 'False alarm', meaning: 'The results are right, but there is an alarm.' },
  detected: { label: 'Detected', meaning: 'A result is wrong or missing, and there is an alarm.' },
  silent: { label: 'Silent', meaning: 'A result is wrong, and there is no alarm.' },
  hang: { label: 'Hang', meaning: 'The job never ends, and there is no alarm.' },
};

export const FATE_LABELS: Record<Fate, string> = {
  array: 'Masked in the array',
  requantisation: 'Masked by requantisation',
  activation: 'Masked by an activation or pool',
  later: 'Masked in a later layer',
  output: 'An output changes',
  none: 'The job never ends',
};

const PART_LABELS: Record<string, string | undefined> = {
  pe: 'Processing elements',
  io: 'Input and result buffers',
  control: 'Control',
  checker: 'Checker',
  buffer: 'Operand buffers',
};

export function partLabel({ part }: { part: string }): string {
  return PART_LABELS[part] ?? part;
}

/** Names the registers of one part and role, as in "Checker: input checksum". */
export function roleLabel(register: { part: string; role: string }): string {
  const isFlag = ['valid', 'last', 'idle'].includes(register.role);
  return `${partLabel(register)}: ${register.role.replaceAll('-', ' ')}${isFlag ? ' flag' : ''}`;
}
