// Flags that name a fault or a PE, or say how to recover from faults.
import { InvalidArgumentError, Option } from 'commander';
import { MAX_SIDE } from '../../api/designs.js';
import type { StuckBit } from '../../sim/open.js';
import { repeatable, wholeNumber } from './values.js';

function parseStuckBit(text: string): StuckBit {
  const match = /^(.+):(\d+)=([01])$/.exec(text);
  if (!match) throw new InvalidArgumentError('Write it as PATH:BIT=0 or PATH:BIT=1.');
  return { register: match[1], bit: Number(match[2]), value: match[3] === '1' ? 1 : 0 };
}

export const stuck = repeatable(
  '--stuck <path:bit=value>',
  'model a defect by holding a register bit at 0 or 1; "systolith registers" lists the paths (repeatable)',
  parseStuckBit,
);

export const PE_FLAGS = [
  wholeNumber('--row <n>', 'row of the PE, from 0 (default: the last)', 0, MAX_SIDE - 1),
  wholeNumber('--col <n>', 'column of the PE, from 0 (default: 0)', 0, MAX_SIDE - 1),
];

export const RECOVERY_FLAGS = [
  new Option(
    '--fault-map <file>',
    'work around the faults that "diagnose --out" wrote to this file (for strait, float-array, or array with --pe)',
  ),
  new Option(
    '--allocation <method>',
    "how to place the weights around the faults: matching, or greedy as in STRAIT's paper (for strait; default: matching)",
  ),
  wholeNumber(
    '--retries <n>',
    'how many times to rerun a job that raised an alarm (default: 2 for ftmu and with --check hardened, otherwise 0)',
    0,
    100,
  ),
];
