import { fstatSync, writeFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { writing } from '../host/output-files.js';

const STDOUT = 1;

/** Prints to the standard output. If that is a file, it bypasses Node's stream, which drops the rest of a partial write. */
export function print(text: string): void {
  const stats = fstatSync(STDOUT);
  if (isatty(STDOUT) || stats.isFIFO() || stats.isSocket()) process.stdout.write(text);
  else writing('the standard output', () => writeFileSync(STDOUT, text));
}
