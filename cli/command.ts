// What the commands share: their shape, and how a design and its parameters come in.
import { existsSync, realpathSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import type { Operands } from '../compiler/target.js';
import { InputError, type SystolithError } from '../core/errors.js';
import { type NamedFaultSite, parseFaultSite } from '../core/fault-site.js';
import { eitherOf, shellWord } from '../core/wording.js';
import { DESIGNS } from '../designs/registry.js';
import { buildCircuit, type RawSpec, readRawSpec } from '../designs/spec.js';
import { MAX_SIDE } from '../generators/parameters.js';
import { checkOutput, type WriteOptions, writeOutputs } from '../host/output-files.js';
import type { InjectableCircuit } from '../reliability/faults/propagation/propagator.js';
import { DEFAULT_TIMEOUT } from '../sim/bridge/simulator.js';
import type { StuckBit } from '../sim/open.js';

/** What a command has to say, for a program and for a person. */
export interface Report {
  json: object;
  text: string;
  /** 1 if a check failed, and 3 if a tool is missing. */
  exitCode?: number;
  /** The work was done and is shown, but a file of it could not be written. */
  failure?: SystolithError;
  /** Called once the report has reached the standard output. */
  onShown?: () => void;
}

export interface Request<Flags> {
  /** A design's name or a spec file, if one was given. */
  target: string | undefined;
  /** The words that are no flags, for a command that takes files. */
  files: string[];
  /** The design parameters among the flags. */
  parameters: RawSpec;
  flags: Flags;
}

export interface Command<Flags = never> {
  name: string;
  summary: string;
  /** It takes a design or a spec file, and the design's parameters as flags. */
  takesSpec: boolean;
  /** Parameters of another design that its help shows too. */
  alsoTakes?: readonly string[];
  /** It takes files instead, of this kind. */
  files?: string;
  options: Option[];
  run(request: Request<Flags>): Report | Promise<Report>;
}

export function requestedCircuit(
  request: Request<{ rtl?: string }>,
  operands?: Operands,
): InjectableCircuit {
  return buildCircuit(requestedSpec(request), request.flags.rtl, operands);
}

export function requestedSpec({ target, parameters, flags }: Request<{ rtl?: string }>): RawSpec {
  if (target !== undefined) return { ...specAt(target), ...parameters };
  if (flags.rtl !== undefined) return parameters;
  throw new InputError(
    'Name a design or a spec file, such as "array". "systolith list" shows the designs.',
  );
}

function specAt(target: string): RawSpec {
  const isDesign = DESIGNS.some(({ name }) => name === target);
  if (!isDesign && existsSync(join(target, 'manifest.json'))) {
    throw new InputError(`${target} is a generated folder. Give it as --rtl ${shellWord(target)}.`);
  }
  const isFile = !isDesign && (/[./\\]/.test(target) || existsSync(target));
  return isFile ? readRawSpec(target) : { design: target };
}

export function wholeNumber(flags: string, description: string, min: number, max: number): Option {
  return new Option(flags, description).argParser((text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  });
}

/** From 0 to 1, or a percentage. */
export function shareIn(text: string): number {
  const value = Number(text.replace(/%$/, '').trim() || NaN) / (text.endsWith('%') ? 100 : 1);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError('Give a share from 0 to 1, such as 0.2 or 20%.');
}

export function share(flags: string, description: string): Option {
  return new Option(flags, description).argParser(shareIn);
}

export const force = (): Option =>
  new Option('--force', 'replace files that Systolith did not make, or that were edited');

export const rtl = (): Option =>
  new Option('--rtl <dir>', 'use the Verilog in this generated folder, edited or not');

export const retries = (): Option =>
  wholeNumber(
    '--retries <n>',
    'run a job again up to this often after an alarm (default: 2 for ftmu and hardened, else 0)',
    0,
    100,
  );

export const modeOption = (): Option =>
  new Option(
    '--mode <mode>',
    'of fortalesa: pm, drg or trg; for a network, also one a layer, as in trg,pm (default: pm)',
  );

export const eMaxOption = (): Option =>
  new Option(
    '--e-max <share>',
    "of V-ABFT (default: calibrated for each product's depth)",
  ).argParser((text) => {
    if (Number(text) > 0 && Number(text) <= 1) return Number(text);
    throw new InvalidArgumentError('Give a number above 0 and up to 1, such as 2e-6.');
  });

export const roundOutputOption = (): Option =>
  new Option(
    '--round-output <when>',
    "of float-array: round to the operands' format, after-check or before-check",
  );

export const mappingOption = (): Option =>
  new Option('--mapping <file>', 'run each layer in the mode that this file from plan gives it');

export const yosys = (): Option =>
  new Option('--yosys <kind>', 'embedded, or the native one on the PATH (default: embedded)');

export function placeOptions(): Option[] {
  return [
    wholeNumber('--row <n>', "the PE's row (default: the last)", 0, MAX_SIDE - 1),
    wholeNumber('--col <n>', 'its column (default: 0)', 0, MAX_SIDE - 1),
  ];
}

export function deviceOptions(fallback: string): Option[] {
  return [
    new Option('--on <device>', `golden, icarus or verilator (default: ${fallback})`),
    rtl(),
    new Option('--waves <file>', 'write a VCD waveform'),
    wholeNumber(
      '--timeout <seconds>',
      `stop a simulator that is silent for this long (default: ${DEFAULT_TIMEOUT})`,
      1,
      86_400,
    ),
    force(),
  ];
}

export function upsetOption(flag: string, description: string): Option {
  return new Option(`${flag} <path:bit@cycle>`, description).argParser(
    (text, earlier: NamedFaultSite[] = []) => [...earlier, parseFaultSite(text)],
  );
}

export function stuckOption(): Option {
  const description = "hold a register's bit at 0 or 1, to plant a defect; may be repeated";
  return new Option('--stuck <path:bit=value>', description).argParser(
    (text, earlier: StuckBit[] = []): StuckBit[] => {
      const match = /^(.+):(\d+)=([01])$/.exec(text);
      if (!match) throw new InvalidArgumentError('Write it as PATH:BIT=0 or PATH:BIT=1.');
      return [
        ...earlier,
        { register: match[1], bit: Number(match[2]), value: match[3] === '1' ? 1 : 0 },
      ];
    },
  );
}

export function recoveryOptions(): Option[] {
  return [
    new Option(
      '--fault-map <file>',
      'work around these faults: on strait, float-array, or array with --pe',
    ),
    new Option('--allocation <method>', "matching, or the paper's greedy one (default: matching)"),
    stuckOption(),
  ];
}

/** Refuses an output whose name does not say what it will hold. */
export function checkEnding(flag: string, path: string | undefined, endings: string[]): void {
  if (path !== undefined && !endings.includes(extname(path).toLowerCase()))
    throw new InputError(`${flag} cannot write ${path}. End its name in ${eitherOf(endings)}.`);
}

/** Writes those outputs that have a path, and says so. */
export function written(
  outputs: [path: string | undefined, content: () => string | Buffer][],
  options: WriteOptions,
): string[] {
  const files = new Map(
    outputs.flatMap(([path, content]) => (path === undefined ? [] : [[path, content()] as const])),
  );
  writeOutputs(files, options);
  return [...files.keys()].map((path) => `Wrote ${path}.`);
}

export function jsonText(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

/** Refuses, before any work, outputs that would replace an input, each other, or someone else's file. */
export function checkOutputs(
  outputs: (string | undefined)[],
  inputs: (string | undefined)[],
  options: WriteOptions,
): void {
  const place = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));
  const taken = new Set(
    inputs
      .filter((each) => each !== undefined)
      .filter(existsSync)
      .map(place),
  );
  for (const path of outputs.filter((each) => each !== undefined)) {
    if (taken.has(place(path)))
      throw new InputError(
        `${path} is an input of this command, or another of its outputs. Choose another name.`,
      );
    taken.add(place(path));
    checkOutput(path, options);
  }
}
