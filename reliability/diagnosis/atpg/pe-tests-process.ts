// Runs `peTests` as a child process: reads a PE as JSON on stdin, and writes its tests to stdout.
import { json } from 'node:stream/consumers';
import { SystolithError } from '../../../core/errors.js';
import type { PeSource } from '../../../generators/array/pe.js';
import { peTests } from './pe-tests.js';

try {
  process.stdout.write(JSON.stringify(await peTests((await json(process.stdin)) as PeSource)));
} catch (error) {
  if (!(error instanceof SystolithError)) throw error;
  process.stderr.write(error.message);
  process.exitCode = 1;
}
