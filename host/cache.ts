import { createHash } from 'node:crypto';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import writeFileAtomic from 'write-file-atomic';

export const { version: OUR_VERSION } = createRequire(import.meta.url)(
  'systolith/package.json',
) as { version: string };

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/** A piece at a time: a file of records may be larger than memory. */
export function sha256OfFile(path: string): string {
  const [hash, piece, fd] = [
    createHash('sha256'),
    Buffer.allocUnsafe(2 ** 20),
    openSync(path, 'r'),
  ];
  try {
    for (let size; (size = readSync(fd, piece)) > 0;) hash.update(piece.subarray(0, size));
    return hash.digest('hex');
  } finally {
    closeSync(fd);
  }
}

export function cacheFolder(): string {
  const { SYSTOLITH_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(SYSTOLITH_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'systolith'));
}

/** A file in the cache, named by everything that its content depends on. */
export class CacheEntry {
  readonly path: string;

  constructor(kind: string, key: unknown) {
    this.path = join(cacheFolder(), kind, sha256(JSON.stringify(key)));
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  read(): Buffer {
    return readFileSync(this.path);
  }

  /** Nothing if it is absent or damaged. */
  json(): unknown {
    try {
      return JSON.parse(this.read().toString());
    } catch {
      return undefined;
    }
  }

  remove(): void {
    if (this.exists) rmSync(this.path, { force: true });
  }

  /** Keeps the content if the cache can be written: everything works without it. */
  store(content: string | Buffer, mode?: number): void {
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeFileAtomic.sync(this.path, content, { mode, fsync: content.length > 0 });
    } catch {
      // The entry stays absent.
    }
  }
}
