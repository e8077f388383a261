#!/usr/bin/env node
// The `systolith` executable: runs a command, prints its report, and sets the exit status.
import { CommanderError } from 'commander';
import { InputError, SystolithError } from '../core/errors.js';
import { cannotWrite, writeProblem } from '../host/output-files.js';
import type { Report } from './command.js';
import { runCommand } from './program.js';
import { print } from './stdout.js';

const words = process.argv.slice(2);
const asJson = words.includes('--json');

// A reader such as `head` may close the pipe early, which is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') complain(cannotWrite('the standard output', writeProblem(error)));
});
// A failure of the standard error cannot be reported anywhere, and the work can go on.
process.stderr.on('error', () => undefined);
// With this handler, a write past `ulimit -f` fails with an error to explain, and does not kill the process.
process.on('SIGXFSZ', () => undefined);

function explainUsageError({ message }: CommanderError): InputError {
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
    else if (error.exitCode !== 0) fail(explainUsageError(error));
  } else {
    // Status 1 would say that a check failed.
    console.error('Systolith itself broke. Please report this:', error);
    process.exitCode = 3;
  }
}
