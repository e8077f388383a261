import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onExit } from 'signal-exit';
import { ToolError } from '../core/errors.js';
import { writeProblem } from './output-files.js';

/** Larger than a file-system block, so that appending this many bytes fails on a full disk. */
const TRIAL_BYTES = 2 ** 16;

function inTemporaryFolder<Result>(write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw new ToolError(
      `Cannot write in ${tmpdir()}: ${writeProblem(error)}. Set TMPDIR to another place.`,
    );
  }
}

/** A temporary folder that is removed even when the process is interrupted. */
export class Scratch {
  readonly folder = inTemporaryFolder(() => mkdtempSync(join(tmpdir(), 'systolith-')));
  // This handler runs last, after the tools that write to the folder have been killed.
  private readonly forget = onExit(() => this.remove(), { alwaysLast: true });

  constructor(files: Iterable<readonly [string, string | Buffer]> = []) {
    for (const [name, content] of files) this.write(name, content);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, content: string | Buffer): void {
    inTemporaryFolder(() => writeFileSync(this.path(name), content));
  }

  /**
   * Reads a tool's output file. Some tools ignore a failed write, so this throws if the file cannot
   * be extended: it was then probably truncated.
   */
  readWhole(name: string): Buffer {
    const content = readFileSync(this.path(name));
    inTemporaryFolder(() => appendFileSync(this.path(name), Buffer.alloc(TRIAL_BYTES)));
    return content;
  }

  close(): void {
    this.forget();
    this.remove();
  }

  private remove(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
