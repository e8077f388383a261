import { fstatSync, writeFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { writing } from '../host/output-files.js';

const STDOUT = 1;

/** Writes to a file itself, because Node's own stream drops the rest of a short write. */
export function print(text: string): void {
  const stats = fstatSync(STDOUT);
  if (isatty(STDOUT) || stats.isFIFO() || stats.isSocket()) process.stdout.write(text);
  else writing('the standard output', () => writeFileSync(STDOUT, text));
}
