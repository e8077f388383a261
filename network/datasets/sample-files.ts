// Opens the files that hold a network's inputs and labels.
import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import type { Tensor } from '../../core/tensor.js';
import { quoted } from '../../core/wording.js';
import { type Keys, labelColumn, sampleColumns } from '../../formats/tables/sample-table.js';
import { parseTable } from '../../formats/tables/table.js';
import { gzipped, type Packed, zipMembers } from '../../formats/tensors/archive.js';
import { type StoredTensor, widened } from '../../formats/tensors/binary.js';
import { idxLayout, isIdx, parseIdx } from '../../formats/tensors/idx.js';
import { holdsNoNumbers, isNpy, npyLayout, parseNpy } from '../../formats/tensors/npy.js';
import {
  decodeTensor,
  looksLike,
  MAX_BYTES,
  readTensorBytes,
  sizeLimit,
} from '../../formats/tensors/tensor-file.js';
import { MEGABYTE } from '../../host/input-file.js';
import { parseOnnxTensor } from '../onnx/tensor.js';

/** One array in a file. A member of an npz archive is unpacked only when it is read. */
export interface NamedArray {
  name: string;
  file: string;
  read(): StoredTensor;
  /** A table's columns of ids or file names. */
  keys?: Keys[];
  /** A table's column of labels. */
  labels?: StoredTensor;
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The tensors of a file by name: npz, IDX, `.pb`, or any tensor file, gzipped or not; or a folder's `input_N.pb`. */
export function readArrays(path: string, warnings: Warnings = {}): Map<string, Tensor> {
  const arrays = openArrays(path, 'samples', warnings);
  return new Map(arrays.map((array) => [array.name, widened(array.read())]));
}

/** Lists a file's arrays, unpacking as little as possible. `wanted` says which columns to take from a table. */
export function openArrays(
  path: string,
  wanted: 'samples' | 'labels',
  warnings: Warnings,
): NamedArray[] {
  if (isFolder(path)) return protoFiles(path).flatMap((file) => openArrays(file, wanted, warnings));
  const stored = readTensorBytes(path, (head) => limitFor(head, path));
  const bytes = looksLike(stored, 'gzip') ? unpack(gzipped(stored, path)) : stored;
  if (looksLike(bytes, 'zip')) return openNpz(bytes, path, warnings);
  const content = decodeArray(bytes, path, warnings);
  const takeColumns = wanted === 'samples' ? sampleColumns : labelColumn;
  const { tensor, ...beside } =
    typeof content === 'string'
      ? takeColumns(parseTable(content, path, warnings), warnings)
      : { tensor: content };
  return [{ name: basename(path), file: path, read: () => tensor, ...beside }];
}

/** Returns the tensor of a binary file, or the text of a table. */
function decodeArray(bytes: Buffer, path: string, warnings: Warnings): StoredTensor | string {
  if (isIdx(bytes)) return parseIdx(bytes, path, warnings);
  if (isProto(bytes, path)) return parseOnnxTensor(bytes, path);
  return decodeTensor(bytes, path, warnings);
}

export function protoFiles(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => /^input_\d+\.pb$/.test(name));
  return names.sort(naturally).map((name) => join(folder, name));
}

export function naturally(first: string, second: string): number {
  return first.localeCompare(second, 'en', { numeric: true });
}

/** A protobuf message never begins with a zero byte. */
function isProto(bytes: Buffer, path: string): boolean {
  return /\.pb(\.gz)?$/i.test(path) && !looksLike(bytes, 'lfs') && bytes[0] !== 0;
}

function limitFor(head: Buffer, file: string): number {
  if (isIdx(head)) idxLayout(head, file);
  const isArchive = looksLike(head, 'gzip') || looksLike(head, 'zip');
  return isArchive || isIdx(head) || isProto(head, file) ? MAX_BYTES : sizeLimit(head, file);
}

/** Limits the unpacked size to about what the array's header states, so that a small file cannot exhaust memory. */
function unpack(packed: Packed): Buffer {
  const head = packed.head();
  const layoutOf = isNpy(head) ? npyLayout : isIdx(head) ? idxLayout : undefined;
  const promised = layoutOf?.(head, packed.file).end;
  return packed.unpack(promised === undefined ? limitFor(head, packed.file) : promised + MEGABYTE);
}

function openNpz(bytes: Buffer, path: string, warnings: Warnings): NamedArray[] {
  const members = [...zipMembers(bytes, path)].filter(([name]) => !/^__MACOSX|\/$/.test(name));
  const arrays: NamedArray[] = [];
  const others: string[] = [];
  for (const [name, packed] of members) {
    const read = (): StoredTensor => {
      const { end } = npyLayout(packed.head(), packed.file);
      return parseNpy(packed.unpack(end + MEGABYTE), packed.file, warnings);
    };
    if (name.endsWith('.npy') && !holdsNoNumbers(packed.head()))
      arrays.push({ name: name.slice(0, -4), file: path, read });
    else others.push(name.replace(/\.npy$/, ''));
  }
  if (arrays.length === 0)
    throw new InputError(
      `${path} is a zip archive with no npy file of plain numbers. Save it with numpy.savez, or unpack it.`,
    );
  if (others.length > 0)
    warnings.onWarning?.(
      `${path}: members that are not arrays of numbers are not used: ${listed(others, quoted)}.`,
    );
  return arrays;
}
