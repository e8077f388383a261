// Atomic file writes: the content goes to a temporary file, which is then renamed.
import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { onExit } from 'signal-exit';

/** Bytes or text, or the pieces of a file that may be larger than memory. */
export type Content = string | Uint8Array | Iterable<string | Uint8Array>;

/** New content in a temporary file beside its target. The target is unchanged until `commit`. */
export class StagedFile {
  readonly temporary: string;
  private readonly target: string;
  private readonly forget: () => void;

  /** Throws, and leaves nothing behind, unless every byte reached the disk. */
  constructor(path: string, content: Content, mode?: number) {
    this.target = existsSync(path) ? realpathSync(path) : path;
    this.temporary = join(dirname(this.target), `.systolith-${randomBytes(6).toString('hex')}`);
    const fd = openSync(this.temporary, 'wx', mode);
    this.forget = onExit(() => rmSync(this.temporary, { force: true }));
    try {
      this.fill(fd, content, mode);
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  commit(): void {
    try {
      renameSync(this.temporary, this.target);
    } finally {
      this.discard();
    }
  }

  /** Removes the temporary file. It is safe to call after `commit`. */
  discard(): void {
    rmSync(this.temporary, { force: true });
    this.forget();
  }

  private fill(fd: number, content: Content, mode: number | undefined): void {
    try {
      if (mode === undefined) inheritAccess(fd, this.target);
      const isWhole = typeof content === 'string' || content instanceof Uint8Array;
      // Unlike writeSync, writeFileSync continues after a short write, and so reports its cause.
      for (const piece of isWhole ? [content] : content) writeFileSync(fd, piece);
      if (content !== '') fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  }
}

function inheritAccess(fd: number, path: string): void {
  const old = statSync(path, { throwIfNoEntry: false });
  try {
    if (old) fchmodSync(fd, old.mode);
    if (old) fchownSync(fd, old.uid, old.gid);
  } catch {
    // Only root can change a file's owner, and some file systems have no permissions.
  }
}
