// The one way that a file is written: whole under a temporary name, and then renamed.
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

/** New content that waits beside its file. The file stays as it is until `commit`. */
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

  /** Does no harm after `commit`. */
  discard(): void {
    rmSync(this.temporary, { force: true });
    this.forget();
  }

  private fill(fd: number, content: Content, mode: number | undefined): void {
    try {
      if (mode === undefined) inheritAccess(fd, this.target);
      const isWhole = typeof content === 'string' || content instanceof Uint8Array;
      // Unlike writeSync, this goes on after a short write, and so meets the error behind it.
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
    // Only root can give a file away, and some file systems have no modes.
  }
}
