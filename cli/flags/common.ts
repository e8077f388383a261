// Flags that mean the same in every command that has them.
import { Option } from 'commander';
import { wholeNumber } from './values.js';

export const help = new Option('-h, --help', 'show the help');

/** Every command takes these, and `help`. */
export const GENERAL_FLAGS = [
  new Option('--json', 'print one JSON object in place of the text'),
  wholeNumber('--seed <n>', 'seed of every random choice (default: 1)', 0, 2 ** 32 - 1),
];

export const force = new Option(
  '--force',
  'overwrite files that Systolith did not write, or that were edited since',
);

export const rtl = new Option(
  '--rtl <dir>',
  'use the design and the Verilog in this generated folder, with any edits of yours',
);

export const yosys = new Option(
  '--yosys <kind>',
  'which Yosys to run: embedded, or native for the one on the PATH (default: embedded)',
);
