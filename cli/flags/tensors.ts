// The flags by which a command takes a user's tensors, and the options of the designs' targets.
import { InvalidArgumentError, Option } from 'commander';
import { factsOf, OPERANDS, recoveryOptions, TARGET_OPTIONS } from '../../api/tensors.js';
import type { Operands } from '../../compiler/target.js';
import type { TargetOptions } from '../../compiler/targets/options.js';
import type { Tensor } from '../../core/tensor.js';
import { eitherOf, flagOf } from '../../core/wording.js';
import { readTensor } from '../../formats/tensors/tensor-file.js';
import { warn } from '../terminal.js';

export type OperandFlags = TargetOptions & { [Name in keyof Operands]?: string };

const NAMES = Object.keys(OPERANDS) as (keyof Operands)[];

/** Makes the flag of a target's option from its schema. */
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

/**
 * Returns two topics of a command's flags: the tensors, and every target's options but those `omitted`.
 * Only some commands take a fault map, so they add its flags themselves.
 */
export function tensorTopics(omitted: string[] = []): Record<string, Option[]> {
  const keys = Object.keys(TARGET_OPTIONS).filter(
    (key) => !(key in recoveryOptions.shape || omitted.includes(key)),
  );
  return {
    Tensors: NAMES.map((name) => new Option(`--${name} <file>`, OPERANDS[name])),
    'Run options of particular designs': keys.map(targetOption),
  };
}

export function operandFiles(flags: OperandFlags): string[] {
  return NAMES.flatMap((name) => flags[name] ?? []);
}

export function readOperands(flags: OperandFlags): Operands {
  const given = NAMES.filter((name) => flags[name] !== undefined);
  const read = (path = ''): Tensor => readTensor(path, { onWarning: warn });
  return Object.fromEntries(given.map((name) => [name, read(flags[name])]));
}
