// Every file that a user gets is written here: atomically, and never over one that we did not make.
import { mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { InputError } from '../core/errors.js';
import { CacheEntry, sha256, sha256OfFile } from './cache.js';
import { fileProblem } from './input-file.js';

export interface WriteOptions {
  /** Replace files that Systolith did not make, or that were edited since. */
  force?: boolean;
}

interface OutputOptions extends WriteOptions {
  /**
   * For a folder that keeps its own record in place of receipts: the SHA-256 of the files that an
   * earlier run made. Those that are not made again are removed.
   */
  earlier?: ReadonlyMap<string, string>;
}

/** The cache's note that we wrote this content to this path. */
function receipt(path: string, digest: string): CacheEntry {
  return new CacheEntry('receipts', [resolve(path), digest]);
}

export function cannotWrite(path: string, problem: string): InputError {
  return new InputError(`Cannot write ${path}: ${problem}. Choose another place.`);
}

/** The digest of the file at `path`, or nothing when there is nothing there to lose. */
function digestAt(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.isFile()) return stats.size === 0 ? undefined : sha256OfFile(path);
  } catch (error) {
    throw cannotWrite(path, fileProblem(error));
  }
  throw cannotWrite(path, 'it is not a plain file');
}

/** Throws unless `path` is free, or holds what we wrote there or one of the `known` digests. */
export function checkOutput(
  path: string,
  { force }: WriteOptions,
  known: readonly (string | undefined)[] = [],
): void {
  const digest = digestAt(path);
  if (force || digest === undefined || known.includes(digest)) return;
  if (receipt(path, digest).exists) return;
  throw new InputError(
    `${path} exists, and Systolith did not make it or it was edited since. ` +
      'Choose another place, or add --force to replace it.',
  );
}

/** Writes the files, after checking that none of them would destroy anything. */
export function writeOutputs(
  files: ReadonlyMap<string, string | Buffer>,
  { force, earlier }: OutputOptions = {},
): void {
  for (const [path, content] of files) {
    checkOutput(path, { force }, [sha256(content), earlier?.get(path)]);
  }
  for (const [path, content] of files) {
    if (!earlier) receipt(path, sha256(content)).store('');
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileAtomic.sync(path, content);
    } catch (error) {
      throw cannotWrite(path, fileProblem(error));
    }
  }
  for (const [path, digest] of earlier ?? []) {
    if (!files.has(path) && digestAt(path) === digest) rmSync(path);
  }
}

export function writeOutput(path: string, content: string | Buffer, options?: WriteOptions): void {
  writeOutputs(new Map([[path, content]]), options);
}

/** Gives a finished file of ours, which lies beside `path`, that name. */
export function adoptOutput(finished: string, path: string, options: WriteOptions): void {
  const digest = sha256OfFile(finished);
  checkOutput(path, options, [digest]);
  receipt(path, digest).store('');
  renameSync(finished, path);
}
