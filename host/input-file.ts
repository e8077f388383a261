import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { InputError, messageOf } from '../core/errors.js';

export const MEGABYTE = 2 ** 20;
/** Enough of a file to hold any header that we read. */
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
 * Reads a user's file, refusing one past the limit before reading it. `checkHead` may refuse a large
 * file by its first bytes, with an InputError.
 */
export function readInput(
  path: string,
  maxBytes: number,
  checkHead?: (head: Buffer, size: number) => void,
): Buffer {
  let problem: string;
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= maxBytes) {
      if (stats.size > MEGABYTE) checkHead?.(readHead(path), stats.size);
      return readFileSync(path);
    }
    const limit = maxBytes < MEGABYTE ? `${maxBytes / 1024} KB` : `${maxBytes / MEGABYTE} MB`;
    problem = stats.isFile() ? `it is over the limit of ${limit}` : 'it is not a plain file';
  } catch (error) {
    if (error instanceof InputError) throw error;
    problem = fileProblem(error);
  }
  throw new InputError(`Cannot read ${path}: ${problem}. Check the path, or name another file.`);
}

function readHead(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.subarray(0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

/** Text as editors and spreadsheets save it: UTF-8, UTF-16 or Latin-1, with any line ending. */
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

/** A piece at a time, since one `replace` on the whole text takes about 80 bytes for each line. */
function withLineFeeds(text: string): string {
  if (!text.includes('\r')) return text;
  const pieces = text.matchAll(/[^]{1,65536}\r{0,3}\n?/g);
  return Array.from(pieces, ([piece]) => piece.split(/\r{1,3}\n|\r/).join('\n')).join('');
}

/** From the byte-order mark, or else from the zero byte in the first character. */
function utf16Order([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}
