// The flags by which a command takes a user's tensors.
import { Option } from 'commander';
import { type Operands, OPERANDS, type TargetOptions } from '../compiler/target.js';
import type { Tensor } from '../core/tensor.js';
import { readTensor } from '../formats/tensors/tensor-file.js';
import { eMaxOption, modeOption, roundOutputOption, wholeNumber } from './command.js';
import { warn } from './terminal.js';

export type OperandFlags = TargetOptions & { [Name in keyof Operands]?: string };

const NAMES = Object.keys(OPERANDS) as (keyof Operands)[];

export function operandOptions(): Option[] {
  return [
    ...NAMES.map((name) => new Option(`--${name} <file>`, OPERANDS[name])),
    new Option('--prune', 'drop the smallest weights to make W as sparse as the array'),
    wholeNumber('--slots <n>', 'use only this many slots of each PE: 1 runs 2:4 as 1:4', 1, 15),
    wholeNumber('--runtime-stride <n>', 'the stride to give LeapConv with each filter', 1, 4096),
    modeOption(),
    eMaxOption(),
    roundOutputOption(),
  ];
}

export function operandFiles(flags: OperandFlags): string[] {
  return NAMES.flatMap((name) => flags[name] ?? []);
}

export function readOperands(flags: OperandFlags): Operands {
  const given = NAMES.filter((name) => flags[name] !== undefined);
  const read = (path = ''): Tensor => readTensor(path, { onWarning: warn });
  return Object.fromEntries(given.map((name) => [name, read(flags[name])]));
}
