// Every file that a user gets is written here: atomically, and never over one that we did not make.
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
   * For a folder that keeps its own record in place of receipts: the SHA-256 of the files that an
   * earlier run made. Those that are not made again are removed.
   */
  earlier?: ReadonlyMap<string, string>;
}

const WRITE_PROBLEMS: Record<string, string> = {
  EFBIG: 'it would pass the limit on the size of a file (ulimit -f)',
  EDQUOT: 'the disk quota is used up',
  ENAMETOOLONG: 'its name is too long',
  ENOENT: 'no file can be made there',
};

/** The cache's note that we wrote this content to this path. */
function receipt(path: string, digest: string): CacheEntry {
  return new CacheEntry('receipts', [resolve(path), digest]);
}

export function cannotWrite(path: string, problem: string): InputError {
  return new InputError(`Cannot write ${path}: ${problem}. Choose another place.`);
}

export function writeProblem(error: unknown): string {
  return WRITE_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''] ?? fileProblem(error);
}

/** Runs a step of writing `path`, and explains an error of the file system. */
export function writing<Result>(path: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw error instanceof Error && 'code' in error
      ? cannotWrite(path, writeProblem(error))
      : error;
  }
}

/** The digest of the file at `path`, or nothing when there is nothing there to lose. */
function digestAt(path: string): string | undefined {
  const stats = writing(path, () => statSync(path, { throwIfNoEntry: false }));
  if (path.endsWith('/') || stats?.isFile() === false)
    throw cannotWrite(path, 'it is not a plain file');
  return stats?.size ? writing(path, () => sha256OfFile(path)) : undefined;
}

/** Throws unless `path` is free, or holds what we wrote there or one of the `known` digests. */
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

/** Call it before long work. It writes a trial file, because permissions do not show a full disk. */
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

/** Writes the files, or none of them: no old file is replaced until every new one is on the disk. */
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

/** Gives a finished file of ours, which lies beside `path`, that name. */
export function adoptOutput(finished: string, path: string, options: WriteOptions): void {
  claim(path, finished, options);
  writing(path, () => renameSync(finished, path));
}

function claim(path: string, finished: string, options: WriteOptions): void {
  const digest = sha256OfFile(finished);
  checkReplaceable(path, options, [digest]);
  receipt(path, digest).store('');
}
