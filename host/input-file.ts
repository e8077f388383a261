import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { InputError, messageOf } from '../core/errors.js';

export const MEGABYTE = 2 ** 20;
/** The number of bytes that `checkHead` sees: enough for the header of any supported format. */
export const HEAD_BYTES = 2 ** 17;

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EEXIST: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

/** Why a file operation failed, in words. */
export function fileProblem(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}

/**
 * Reads a user's file of at most `maxBytes`. `checkHead` sees the start of a large file first, and
 * may reject the file with an InputError before the rest is read.
 */
export function readInput(
  path: string,
  maxBytes: number,
  checkHead?: (head: Buffer, size: number) => void,
): Buffer {
  const file = new InputFile(path, maxBytes);
  if (file.size > MEGABYTE) checkHead?.(file.head(), file.size);
  return explainErrors(path, () => readFileSync(path));
}

/** A user's file of at most `maxBytes`, which is read a part at a time. */
export class InputFile {
  readonly size: number;

  constructor(
    readonly path: string,
    maxBytes: number,
  ) {
    const stats = explainErrors(path, () => statSync(path));
    const limit = maxBytes < MEGABYTE ? `${maxBytes / 1024} KB` : `${maxBytes / MEGABYTE} MB`;
    if (!stats.isFile()) throw unreadable(path, 'it is not a plain file');
    if (stats.size > maxBytes) throw unreadable(path, `it is over the limit of ${limit}`);
    this.size = stats.size;
  }

  head(): Buffer {
    return this.read(0, HEAD_BYTES);
  }

  /** Returns fewer than `length` bytes if the file ends first. They are put at the start of `into`, if it is given. */
  read(offset: number, length: number, into?: Buffer): Buffer {
    const wanted = Math.max(0, Math.min(length, this.size - offset));
    const bytes = into ?? Buffer.allocUnsafe(wanted);
    return explainErrors(this.path, () => {
      const descriptor = openSync(this.path, 'r');
      try {
        let done = 0;
        for (let got = 1; got > 0 && done < wanted; done += got)
          got = readSync(descriptor, bytes, done, wanted - done, offset + done);
        return bytes.subarray(0, done);
      } finally {
        closeSync(descriptor);
      }
    });
  }
}

function unreadable(path: string, problem: string): InputError {
  return new InputError(`Cannot read ${path}: ${problem}. Check the path, or name another file.`);
}

function explainErrors<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw unreadable(path, fileProblem(error));
  }
}

/** Decodes UTF-8, UTF-16 or Latin-1 text, and converts all line endings to line feeds. */
export function decodeText(bytes: Buffer): string {
  const utf16 = utf16Order(bytes);
  let text: string;
  try {
    text = new TextDecoder(utf16 ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    text = bytes.toString('latin1');
  }
  return withLineFeeds(text.replace(/^\ufeff+/, ''));
}

/** Works in pieces, because one `replace` on the whole text takes about 80 bytes per line. */
function withLineFeeds(text: string): string {
  if (!text.includes('\r')) return text;
  const pieces = text.matchAll(/[^]{1,65536}\r{0,3}\n?/g);
  return Array.from(pieces, ([piece]) => piece.split(/\r{1,3}\n|\r/).join('\n')).join('');
}

/** Detects UTF-16 by its byte-order mark, or else by a zero byte in the first character. */
function utf16Order([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}
