#!/usr/bin/env node
import { CommanderError } from 'commander';
import { InputError, SystolithError } from '../core/errors.js';
import { runCommand } from './program.js';

const words = process.argv.slice(2);
const asJson = words.includes('--json');

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

function usageError({ message }: CommanderError): InputError {
  const sentence = message
    .replace(/^error: (.)/, (_, letter: string) => letter.toUpperCase())
    .replace(/\.?\n\((.*)\)$/, '. $1')
    .replace(/[^.?]$/, '$&.');
  return new InputError(`${sentence} Add --help for the usage.`);
}

function fail({ message, exitCode }: SystolithError): void {
  console.error(message);
  if (asJson) console.log(JSON.stringify({ error: message }));
  process.exitCode = exitCode;
}

try {
  const report = await runCommand(words);
  if (report) console.log(asJson ? JSON.stringify(report.json) : report.text);
  process.exitCode = report?.exitCode ?? 0;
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
