// The files that hold a network's inputs and labels.
import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { InputError } from '../core/errors.js';
import { MAX_ELEMENTS, sizeOf, type Tensor } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';
import { libraries } from '../host/libraries.js';
import { readNumbers } from './binary.js';
import { parseNpy } from './npy.js';
import { parseOnnxTensor } from './onnx/tensor.js';
import {
  looksLike,
  MAX_BYTES,
  parseTensor,
  readTensorBytes,
  type Warnings,
} from './tensor-file.js';

const IDX_TYPES: Record<number, string | undefined> = {
  8: '>u1',
  9: '>i1',
  11: '>i2',
  12: '>i4',
  13: '>f4',
  14: '>f8',
};

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The tensors of a file by name: npz, IDX, `.pb`, or any tensor file, gzipped or not; or a folder's `input_N.pb`. */
export function readArrays(path: string, warnings: Warnings = {}): Map<string, Tensor> {
  if (isFolder(path)) return new Map(protoFiles(path).flatMap((file) => [...readArrays(file)]));
  const stored = readTensorBytes(path);
  const bytes = looksLike(stored, 'gzip')
    ? unpacked(path, () => gunzipSync(stored, { maxOutputLength: MAX_BYTES }))
    : stored;
  if (looksLike(bytes, 'zip')) return parseNpz(bytes, path);
  const isIdx = bytes.length >= 4 && bytes.readUInt16BE(0) === 0 && bytes[2] in IDX_TYPES;
  const isProto = /\.pb(\.gz)?$/i.test(path) && !looksLike(bytes, 'lfs');
  const tensor = isIdx
    ? parseIdx(bytes, path)
    : isProto
      ? parseOnnxTensor(bytes, path)
      : parseTensor(bytes, path, warnings);
  return new Map([[basename(path), tensor]]);
}

export function protoFiles(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => /^input_\d+\.pb$/.test(name));
  return names.sort(naturally).map((name) => join(folder, name));
}

export function naturally(first: string, second: string): number {
  return first.localeCompare(second, 'en', { numeric: true });
}

function unpacked<Content>(path: string, unpack: () => Content): Content {
  try {
    return unpack();
  } catch {
    throw new InputError(
      `${path} is cut off, or unpacks to over 1 GB. Copy it again, or split it.`,
    );
  }
}

function parseNpz(bytes: Buffer, path: string): Map<string, Tensor> {
  let total = 0;
  const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
    if ((total += originalSize) > MAX_BYTES) throw new RangeError();
    return name.endsWith('.npy') && !name.startsWith('__MACOSX');
  };
  const entries = Object.entries(
    unpacked(path, () => libraries.fflate().unzipSync(bytes, { filter })),
  );
  if (entries.length === 0)
    throw new InputError(
      `${path} is a zip archive with no npy file. Save it with numpy.savez, or unpack it.`,
    );
  const read = ([name, content]: (typeof entries)[number]): [string, Tensor] => [
    name.slice(0, -4),
    parseNpy(
      Buffer.from(content.buffer, content.byteOffset, content.length),
      `${path} (${quoted(name)})`,
    ),
  ];
  return new Map(entries.map(read));
}

function parseIdx(bytes: Buffer, file: string): Tensor {
  const [descr = '', start] = [IDX_TYPES[bytes[2]], 4 + 4 * bytes[3]];
  const shape = Array.from({ length: bytes.length < start ? 0 : bytes[3] }, (_, axis) =>
    bytes.readUInt32BE(4 + 4 * axis),
  );
  const size = sizeOf(shape);
  if (size > MAX_ELEMENTS)
    throw new InputError(
      `${file} is past the limit of ${counted(MAX_ELEMENTS, 'value')}. Split it.`,
    );
  if (bytes.length < start + size * Number(descr[2]))
    throw new InputError(`${file} is a cut-off IDX file. Copy it again.`);
  return { shape, data: readNumbers(bytes.subarray(start), descr, size), source: { file } };
}
