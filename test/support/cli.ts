// Ways for a test to run the command line.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished, vi } from 'vitest';
import { runCommand } from '../../cli/program.js';
import { nodeScript } from '../../host/node-script.js';
import { folder } from './fixtures.js';

const { flags, path } = nodeScript('../../cli/main', import.meta.url);

/** Runs the command line as a process. Words in `line` are split at spaces; `extra` are not. */
export function systolith(line, options = {}, ...extra) {
  const args = [...flags, path, ...line.split(' '), ...extra];
  return execa(process.execPath, args, { reject: false, ...options });
}

/** Runs a command in this process, which is faster, and returns its report. */
export function report(line) {
  return runCommand(line.split(' '));
}

/** Returns the help that a command line prints, at the width of 80 columns that a pipe gets. */
export async function helpText(line) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await expect(report(line)).rejects.toMatchObject({ exitCode: 0 });
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}

/** Until the test ends, works in a new folder that holds these files and a copy of examples/. */
export function enterFolder(files = {}) {
  const before = process.cwd();
  const path = folder(files);
  const examples = fileURLToPath(new URL('../../examples', import.meta.url));
  cpSync(examples, join(path, 'examples'), { recursive: true });
  process.chdir(path);
  onTestFinished(() => process.chdir(before));
}
