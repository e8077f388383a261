// The on-disk cache, and the SHA-256 digests that name its entries.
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
import { StagedFile } from './staged-file.js';

export const { version: OUR_VERSION } = createRequire(import.meta.url)(
  'systolith/package.json',
) as { version: string };

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Reads a large file in pieces. They share one buffer, so each overwrites the one before. */
export function* readPieces(path: string, start = 0): Generator<Buffer> {
  const piece = Buffer.allocUnsafe(2 ** 20);
  const fd = openSync(path, 'r');
  try {
    for (let at = start, size; (size = readSync(fd, piece, 0, piece.length, at)) > 0; at += size)
      yield piece.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}

export function sha256OfFile(path: string): string {
  const hash = createHash('sha256');
  for (const piece of readPieces(path)) hash.update(piece);
  return hash.digest('hex');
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

  /** Parses the entry. Returns undefined if it is absent or corrupt. */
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

  /** Returns false if the cache cannot be written. That is not an error: the cache is optional. */
  store(content: string | Buffer, mode?: number): boolean {
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      new StagedFile(this.path, content, mode).commit();
      return true;
    } catch {
      return false;
    }
  }
}
