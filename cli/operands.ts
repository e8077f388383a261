// The flags by which a command takes a user's tensors.
import { InvalidArgumentError, Option } from 'commander';
import { factsOf, recoveryOptions } from '../compiler/options.js';
import { type Operands, OPERANDS, type TargetOptions } from '../compiler/target.js';
import type { Tensor } from '../core/tensor.js';
import { eitherOf, flagOf } from '../core/wording.js';
import { TARGET_OPTIONS } from '../designs/spec.js';
import { readTensor } from '../formats/tensors/tensor-file.js';
import { warn } from './terminal.js';

export type OperandFlags = TargetOptions & { [Name in keyof Operands]?: string };

const NAMES = Object.keys(OPERANDS) as (keyof Operands)[];

/** The flag of a target's option. */
export function targetOption(key: string): Option {
  const { schema, designs } = TARGET_OPTIONS[key];
  const { description, allowed, placeholder } = factsOf(schema);
  const help = `${description} (for ${eitherOf(designs)})`;
  if (placeholder === undefined) return new Option(flagOf(key), help);
  return new Option(`${flagOf(key)} <${placeholder}>`, help).argParser((text) => {
    const value = [text, Number(text)].find((each) => schema.safeParse(each).success);
    if (value === undefined) throw new InvalidArgumentError(`Give ${allowed}.`);
    return value;
  });
}

/** The flags for tensors, and those of every target. Only some commands take a fault map, so they add its flags. */
export function operandOptions(): Option[] {
  const keys = Object.keys(TARGET_OPTIONS).filter((key) => !(key in recoveryOptions.shape));
  return [
    ...NAMES.map((name) => new Option(`--${name} <file>`, OPERANDS[name])),
    ...keys.map(targetOption),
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
