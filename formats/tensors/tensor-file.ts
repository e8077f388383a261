// Reads and writes a tensor in any supported file format.
import { extname } from 'node:path';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import type { Tensor } from '../../core/tensor.js';
import { decodeText, MEGABYTE, readInput } from '../../host/input-file.js';
import { type WriteOptions, writeOutput } from '../../host/output-files.js';
import { formatCsv, parseCsv } from '../tables/csv.js';
import { type StoredTensor, widened } from './binary.js';
import { formatNpy, isNpy, npyLayout, type NpyType, parseNpy } from './npy.js';
import { formatPng, isJpeg, isPgm, isPng, parseJpeg, parsePgm, parsePng } from './picture.js';

export const MAX_BYTES = 1024 * MEGABYTE;
const MAX_TEXT_BYTES = 128 * MEGABYTE;

/** Kinds of file that people pass by mistake: their first bytes, and the error to give. */
const MISTAKES = {
  lfs: ['version https://git-lfs', 'is a Git LFS pointer. Fetch the file with "git lfs pull"'],
  zip: ['PK\x03\x04', 'is a zip archive, such as npz or xlsx. Save the matrix as npy or CSV'],
  gzip: ['\x1f\x8b', 'is compressed. Unpack it with gunzip'],
};

type Mistake = keyof typeof MISTAKES;

export function looksLike(bytes: Buffer, kind: Mistake): boolean {
  const [start] = MISTAKES[kind];
  return bytes.toString('latin1', 0, start.length) === start;
}

export function refuseMistake(
  bytes: Buffer,
  path: string,
  kinds = Object.keys(MISTAKES) as Mistake[],
): void {
  const mistake = kinds.find((kind) => looksLike(bytes, kind));
  if (mistake) throw new InputError(`${path} ${MISTAKES[mistake][1]}.`);
}

/** Reads npy, CSV, TSV, PNG, JPEG or PGM, detecting the format from the file's content. */
export function readTensor(path: string, warnings: Warnings = {}): Tensor {
  const bytes = readTensorBytes(path, (head) => {
    refuseMistake(head, path);
    return sizeLimit(head, path);
  });
  const content = decodeTensor(bytes, path, warnings);
  return typeof content === 'string' ? parseCsv(content, path, warnings) : widened(content);
}

/** `limitFor` gives the file's size limit in bytes, from its first bytes. */
export function readTensorBytes(path: string, limitFor: (head: Buffer) => number): Buffer {
  const maxBytes = /\.(csv|tsv|txt)$/i.test(path) ? MAX_TEXT_BYTES : MAX_BYTES;
  return readInput(path, maxBytes, (head, size) => {
    const limit = limitFor(head);
    if (size > limit)
      throw new InputError(`${path} is over the limit of ${limit / MEGABYTE} MB. Split it.`);
  });
}

/** The size limit in bytes for a file with these first bytes. Throws if they are of no supported format. */
export function sizeLimit(head: Buffer, path: string): number {
  if (isNpy(head)) npyLayout(head, path);
  const isBinaryPgm = isPgm(head) && head[1] >= '5'.charCodeAt(0);
  if (isNpy(head) || isPng(head) || isJpeg(head) || isBinaryPgm) return MAX_BYTES;
  textOf(head.subarray(0, 64), path);
  return MAX_TEXT_BYTES;
}

/** Returns the tensor of a binary file or a picture, or the text of a table. */
export function decodeTensor(
  bytes: Buffer,
  path: string,
  warnings: Warnings,
): StoredTensor | string {
  if (isNpy(bytes)) return parseNpy(bytes, path, warnings);
  if (isPng(bytes)) return parsePng(bytes, path, warnings.onWarning);
  if (isJpeg(bytes)) return parseJpeg(bytes, path);
  if (isPgm(bytes)) return parsePgm(bytes, path);
  refuseMistake(bytes, path);
  const text = textOf(bytes, path);
  return isPgm(Buffer.from(text.slice(0, 32))) ? parsePgm(Buffer.from(text), path) : text;
}

function textOf(bytes: Buffer, path: string): string {
  const text = decodeText(bytes);
  if (!text.includes('\0')) return text;
  throw new InputError(
    `${path} is not a tensor or picture that Systolith reads. Save it as npy, CSV or PNG.`,
  );
}

type Formatter = (tensor: Tensor, warn?: (message: string) => void) => string | Buffer;

const FORMATTERS: Record<string, Formatter | undefined> = {
  '.npy': (tensor) => formatNpy(tensor, npyType(tensor)),
  '.png': formatPng,
  '.csv': (tensor) => formatCsv(tensor, ','),
  '.tsv': (tensor) => formatCsv(tensor, '\t'),
};

function isFloat({ data, float }: Tensor): boolean {
  return float ?? !data.every(Number.isSafeInteger);
}

function npyType(tensor: Tensor): NpyType {
  const { data, bound = 0 } = tensor;
  if (isFloat(tensor))
    return data.every((value) => Object.is(value, Math.fround(value))) ? 'f4' : 'f8';
  return bound < 2 ** 31 && data.every((value) => value === (value | 0)) ? 'i4' : 'i8';
}

/** Picks the formatter by the file's extension. It throws for an unknown one, so call it before long work. */
export function formatterFor(path: string): Formatter {
  const formatter = FORMATTERS[extname(path).toLowerCase()];
  if (formatter) return formatter;
  const endings = Object.keys(FORMATTERS).join(', ');
  throw new InputError(`Cannot tell what to write to ${path}. End its name in one of ${endings}.`);
}

/** Writes npy, CSV, TSV or PNG, by the file's extension. */
export function writeTensor(path: string, tensor: Tensor, options?: WriteOptions & Warnings): void {
  if (formatterFor(path) === formatPng && isFloat(tensor))
    throw new InputError(`A picture holds whole numbers. End ${path} in .npy or .csv instead.`);
  writeOutput(path, formatterFor(path)(tensor, options?.onWarning), options);
}
