import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import writeFileAtomic from 'write-file-atomic';

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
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
