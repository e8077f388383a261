import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onExit } from 'signal-exit';
import { ToolError } from '../core/errors.js';
import { writeProblem } from './output-files.js';

/** More than the last block of a file can have free. */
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

/** A temporary folder that goes away even when the process is interrupted. */
export class Scratch {
  readonly folder = inTemporaryFolder(() => mkdtempSync(join(tmpdir(), 'systolith-')));
  // Last, so that the tools that write here are dead by then.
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

  /** Reads what a tool wrote. Some tools ignore a failed write, so a file that cannot grow is taken to be cut. */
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
