// Writes all output files: atomically, and never over a file that Systolith did not make.
import { existsSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError } from '../core/errors.js';
import { CacheEntry, sha256, sha256OfFile } from './cache.js';
import { fileProblem } from './input-file.js';
import { type Content, StagedFile } from './staged-file.js';

export interface WriteOptions {
  /** Replace files that Systolith did not make, or that were edited since. */
  force?: boolean;
}

interface OutputOptions extends WriteOptions {
  /**
   * For a folder with a manifest, which replaces receipts: the SHA-256 of each file from the
   * previous run, by path. Any of these that is unedited and not written again is removed.
   */
  earlier?: ReadonlyMap<string, string>;
}

const WRITE_PROBLEMS: Record<string, string> = {
  EFBIG: 'it would pass the limit on the size of a file (ulimit -f)',
  EDQUOT: 'the disk quota is used up',
  ENAMETOOLONG: 'its name is too long',
  ENOENT: 'no file can be made there',
};

/** A receipt is a cache entry which records that Systolith wrote this content to this path. */
function receipt(path: string, digest: string): CacheEntry {
  return new CacheEntry('receipts', [resolve(path), digest]);
}

export function cannotWrite(path: string, problem: string): InputError {
  return new InputError(`Cannot write ${path}: ${problem}. Choose another place.`);
}

export function writeProblem(error: unknown): string {
  return WRITE_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''] ?? fileProblem(error);
}

/** Runs a step of writing `path`, and turns a file-system error into an InputError. */
export function writing<Result>(path: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw error instanceof Error && 'code' in error
      ? cannotWrite(path, writeProblem(error))
      : error;
  }
}

/** The SHA-256 of the file at `path`, or undefined if the file is absent or empty. */
function digestAt(path: string): string | undefined {
  const stats = writing(path, () => statSync(path, { throwIfNoEntry: false }));
  if (path.endsWith('/') || stats?.isFile() === false)
    throw cannotWrite(path, 'it is not a plain file');
  return stats?.size ? writing(path, () => sha256OfFile(path)) : undefined;
}

/** Throws unless `path` is absent, empty, has a receipt, or has one of the `known` digests. */
export function checkReplaceable(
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

/**
 * Checks that `path` can be written, so that long work can fail early. It writes a trial file,
 * because permissions do not reveal a full disk.
 */
export function checkOutput(path: string, options: WriteOptions): void {
  checkReplaceable(path, options);
  let trial = path;
  while (!existsSync(dirname(trial))) trial = dirname(trial);
  writing(path, () => new StagedFile(trial, '\n').discard());
}

function stage(path: string, content: Content): StagedFile {
  return writing(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    return new StagedFile(path, content);
  });
}

/**
 * Writes the files, or none of them: no old file is replaced until every new one is on the disk.
 */
export function writeOutputs(
  files: ReadonlyMap<string, string | Buffer>,
  { force, earlier }: OutputOptions = {},
): void {
  for (const [path, content] of files) {
    checkReplaceable(path, { force }, [sha256(content), earlier?.get(path)]);
  }
  const staged = new Map<string, StagedFile>();
  try {
    for (const [path, content] of files) {
      staged.set(path, stage(path, content));
      if (!earlier) receipt(path, sha256(content)).store('');
    }
    for (const [path, file] of staged) writing(path, () => file.commit());
  } finally {
    for (const file of staged.values()) file.discard();
  }
  for (const [path, digest] of earlier ?? []) {
    if (!files.has(path) && digestAt(path) === digest) writing(path, () => rmSync(path));
  }
}

export function writeOutput(path: string, content: string | Buffer, options?: WriteOptions): void {
  writeOutputs(new Map([[path, content]]), options);
}

/** Writes a file that may be larger than memory. */
export function writeLargeOutput(path: string, pieces: Content, options: WriteOptions): void {
  const file = stage(path, pieces);
  try {
    claim(path, file.temporary, options);
    writing(path, () => file.commit());
  } finally {
    file.discard();
  }
}

/** Renames a finished file to `path` in the same folder, with the usual overwrite check. */
export function adoptOutput(finished: string, path: string, options: WriteOptions): void {
  claim(path, finished, options);
  writing(path, () => renameSync(finished, path));
}

function claim(path: string, finished: string, options: WriteOptions): void {
  const digest = sha256OfFile(finished);
  checkReplaceable(path, options, [digest]);
  receipt(path, digest).store('');
}
