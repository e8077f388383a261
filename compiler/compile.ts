// Checks a user's operands and options against a design's target, and compiles them.
import { InputError } from '../core/errors.js';
import type { Random } from '../core/random.js';
import { flagOf } from '../core/wording.js';
import { parseOptions } from './options.js';
import type { Program } from './program.js';
import type { Operands, Target } from './target.js';
import type { TargetOptions } from './targets/options.js';

export interface Compilable {
  design: string;
  /** Absent on a block, which computes nothing by itself. */
  target?: Target;
  /** Names of every design's options, so that another design's are refused and not ignored. */
  optionNames?: readonly string[];
}

function requireTarget({ design, target }: Compilable): Target {
  if (target) return target;
  throw new InputError(
    `${design} is a block for your own hardware, and computes nothing alone. Use verify on it.`,
  );
}

function givenKeys(values: object): string[] {
  return Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : key));
}

function checkOperandNames(design: string, target: Target, given: readonly string[]): void {
  const wanted: string[] = target.operands;
  const stray = given.find((name) => ![...wanted, ...(target.optional ?? [])].includes(name));
  const missing = wanted.find((name) => !given.includes(name));
  if (stray === undefined && missing === undefined) return;
  const problem = stray === undefined ? `--${missing} is missing` : `${design} takes no --${stray}`;
  throw new InputError(`${problem}. Give ${wanted.map((name) => `--${name} FILE`).join(' and ')}.`);
}

export function compileProgram(
  circuit: Compilable,
  operands: Operands,
  options: TargetOptions,
): Program {
  const { design, optionNames = [] } = circuit;
  const target = requireTarget(circuit);
  checkOperandNames(design, target, givenKeys(operands));
  const isSupported = (key: string): boolean =>
    key in target.options.shape && !target.unsupported?.includes(key);
  const stray = givenKeys(options).find((key) => optionNames.includes(key) && !isSupported(key));
  if (stray) throw new InputError(`${design} takes no ${flagOf(stray)}. Leave it out.`);
  return target.compile(operands as Required<Operands>, parseOptions(target.options, options));
}

/** Draws random operands that make two jobs. */
export function sampleOperands(
  circuit: Compilable,
  random: Random,
  options: TargetOptions,
): Operands {
  const target = requireTarget(circuit);
  return target.sample(random, parseOptions(target.options, options));
}
