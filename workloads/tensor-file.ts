import { extname } from 'node:path';
import { InputError } from '../core/errors.js';
import type { Tensor } from '../core/tensor.js';
import { decodeText, MEGABYTE, readInput } from '../host/input-file.js';
import { type WriteOptions, writeOutput } from '../host/output-files.js';
import { formatCsv, parseCsv } from './csv.js';
import { formatNpy, isNpy, type NpyType, parseNpy } from './npy.js';
import { formatPng, isPgm, isPng, parseJpeg, parsePgm, parsePng } from './picture.js';

export const MAX_BYTES = 1024 * MEGABYTE;
const MAX_TEXT_BYTES = 128 * MEGABYTE;

/** Files that people pass by mistake, by how they begin. */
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

export interface Warnings {
  /** Gets a sentence when a file may not mean what it seems to. */
  onWarning?: (message: string) => void;
}

/** Reads npy, CSV, TSV, PNG, JPEG or PGM, by what the file holds. */
export function readTensor(path: string, warnings: Warnings = {}): Tensor {
  return parseTensor(readTensorBytes(path), path, warnings);
}

export function readTensorBytes(path: string): Buffer {
  return readInput(path, /\.(csv|tsv|txt)$/i.test(path) ? MAX_TEXT_BYTES : MAX_BYTES);
}

export function parseTensor(bytes: Buffer, path: string, { onWarning }: Warnings): Tensor {
  if (isNpy(bytes)) return parseNpy(bytes, path);
  if (isPng(bytes)) return parsePng(bytes, path, onWarning);
  if (bytes.toString('latin1', 0, 3) === '\xff\xd8\xff') return parseJpeg(bytes, path);
  if (isPgm(bytes)) return parsePgm(bytes, path);
  refuseMistake(bytes, path);
  const text = bytes.length > MAX_TEXT_BYTES ? '\0' : decodeText(bytes);
  if (text.includes('\0')) {
    throw new InputError(
      `${path} is no tensor or picture that Systolith reads. Save it as npy, CSV or PNG.`,
    );
  }
  if (isPgm(Buffer.from(text.slice(0, 32)))) return parsePgm(Buffer.from(text), path);
  return parseCsv(text, path, onWarning);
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

/** How to write a file of this name. Ask before long work: it throws for an unknown kind. */
export function formatterFor(path: string): Formatter {
  const formatter = FORMATTERS[extname(path).toLowerCase()];
  if (formatter) return formatter;
  const endings = Object.keys(FORMATTERS).join(', ');
  throw new InputError(`Cannot tell what to write to ${path}. End its name in one of ${endings}.`);
}

/** Writes npy, CSV, TSV or PNG, by the file's ending. */
export function writeTensor(path: string, tensor: Tensor, options?: WriteOptions & Warnings): void {
  if (formatterFor(path) === formatPng && isFloat(tensor))
    throw new InputError(`A picture holds whole numbers. End ${path} in .npy or .csv instead.`);
  writeOutput(path, formatterFor(path)(tensor, options?.onWarning), options);
}
