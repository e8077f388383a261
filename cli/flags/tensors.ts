// Sorts the flags of cli/operands.ts into topics for the help.
import type { Option } from 'commander';
import { OPERANDS } from '../../api/tensors.js';
import { operandOptions } from '../operands.js';

/** Returns two topics of a command's flags: the tensors, and the run options without those `omitted`. */
export function tensorTopics(omitted: string[] = []): Record<string, Option[]> {
  const flags = operandOptions().filter((flag) => !omitted.includes(flag.attributeName()));
  const isTensor = (flag: Option): boolean => flag.attributeName() in OPERANDS;
  return {
    Tensors: flags.filter(isTensor),
    'Run options of particular designs': flags.filter((flag) => !isTensor(flag)),
  };
}
