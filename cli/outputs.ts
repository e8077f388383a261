// Checks and writes the files that a command's flags ask for.
import { existsSync, realpathSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { InputError } from '../core/errors.js';
import { eitherOf } from '../core/wording.js';
import { checkOutput, type WriteOptions, writeOutputs } from '../host/output-files.js';

/** An output whose flag was not given has no path, and its content is never made. */
export type Output = [path: string | undefined, content: () => string | Buffer];

/** Refuses an output whose file extension names another format than it will hold. */
export function checkExtension(flag: string, path: string | undefined, allowed: string[]): void {
  if (path !== undefined && !allowed.includes(extname(path).toLowerCase()))
    throw new InputError(`${flag} cannot write ${path}. End its name in ${eitherOf(allowed)}.`);
}

/** Refuses, before any work, outputs that would replace an input, each other, or someone else's file. */
export function checkOutputs(
  outputs: (string | undefined)[],
  inputs: (string | undefined)[],
  options: WriteOptions,
): void {
  const locate = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));
  const given = inputs.filter((path) => path !== undefined);
  const taken = new Set(given.filter(existsSync).map(locate));
  for (const path of outputs.filter((each) => each !== undefined)) {
    if (taken.has(locate(path)))
      throw new InputError(
        `${path} is an input of this command, or another of its outputs. Choose another name.`,
      );
    taken.add(locate(path));
    checkOutput(path, options);
  }
}

/** Writes all the outputs that have a path, or none of them. Returns a line to print for each. */
export function writeRequested(outputs: Output[], options: WriteOptions): string[] {
  const files = new Map(
    outputs.flatMap(([path, content]) => (path === undefined ? [] : [[path, content()] as const])),
  );
  writeOutputs(files, options);
  return [...files.keys()].map((path) => `Wrote ${path}.`);
}

export function formatJson(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}
