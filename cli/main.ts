#!/usr/bin/env node
import { CommanderError } from 'commander';
import { InputError, SystolithError } from '../core/errors.js';
import { cannotWrite, writeProblem } from '../host/output-files.js';
import type { Report } from './command.js';
import { runCommand } from './program.js';
import { print } from './stdout.js';

const words = process.argv.slice(2);
const asJson = words.includes('--json');

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') complain(cannotWrite('the standard output', writeProblem(error)));
});
// There is nowhere left to report this, and the work can go on.
process.stderr.on('error', () => undefined);
// A write past `ulimit -f` then fails with an error that we can explain, and does not kill us.
process.on('SIGXFSZ', () => undefined);

function usageError({ message }: CommanderError): InputError {
  const sentence = message
    .replace(/^error: (.)/, (_, letter: string) => letter.toUpperCase())
    .replace(/\.?\n\((.*)\)$/, '. $1')
    .replace(/[^.?]$/, '$&.');
  return new InputError(`${sentence} Add --help for the usage.`);
}

function complain({ message, exitCode }: SystolithError): void {
  console.error(message);
  process.exitCode = exitCode;
}

function show({ json, text, exitCode = 0, failure, onShown }: Report): void {
  process.exitCode = exitCode;
  if (failure) complain(failure);
  try {
    if (asJson)
      print(`${JSON.stringify({ ...json, ...(failure && { error: failure.message }) })}\n`);
    else if (text) print(`${text}\n`);
  } catch (error) {
    if (!(error instanceof SystolithError)) throw error;
    if (!failure) complain(error);
    return;
  }
  onShown?.();
}

function fail(failure: SystolithError): void {
  show({ json: {}, text: '', failure });
}

try {
  const report = await runCommand(words);
  if (report) show(report);
} catch (error) {
  if (error instanceof SystolithError) fail(error);
  else if (error instanceof CommanderError) {
    if (error.code === 'commander.help') process.exitCode = error.exitCode && 2;
    else if (error.exitCode !== 0) fail(usageError(error));
  } else {
    // Status 1 would say that a check failed.
    console.error('Systolith itself broke. Please report this:', error);
    process.exitCode = 3;
  }
}
