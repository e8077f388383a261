// NumPy's .npy format, versions 1 to 3.
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { sizeOf, type Tensor } from '../../core/tensor.js';
import { quoted } from '../../core/wording.js';
import { checkedLayout, type Header, type Layout, noteSurplus } from './array-layout.js';
import { isReadable, type StoredTensor, viewNumbers } from './binary.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const MAX_HEADER = 65_536;

export function isNpy(bytes: Buffer): boolean {
  return bytes.subarray(0, MAGIC.length).equals(MAGIC);
}

function parseHeader(bytes: Buffer): Header | undefined {
  if (bytes.length < 12) return undefined;
  const isVersion1 = bytes[6] === 1;
  const start = isVersion1 ? 10 : 12;
  const length = isVersion1 ? bytes.readUInt16LE(8) : bytes.readUInt32LE(8);
  if (length > MAX_HEADER) return undefined;
  const text = bytes.toString('latin1', start, start + length).replaceAll('"', "'");
  const descr = /'descr'\s*:\s*(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(text);
  const shape = /'shape'\s*:\s*\(([\d\s,L]*)\)/.exec(text);
  if (!descr || !order || !shape) return undefined;
  return {
    descr: descr[1] ?? 'records',
    fortranOrder: order[1] === 'True',
    shape: (shape[1].match(/\d+/g) ?? []).map(Number),
    dataStart: start + length,
  };
}

/** Whether the array that begins with these bytes holds strings, objects or records. */
export function holdsNoNumbers(head: Buffer): boolean {
  const header = parseHeader(head);
  return header !== undefined && !isReadable(header.descr);
}

/** Parses and checks the header in a file's first bytes. */
export function npyLayout(head: Buffer, file: string): Layout {
  const header = parseHeader(head);
  if (!header)
    throw new InputError(`${file} has a broken npy header. Save it again with numpy.save.`);
  if (isReadable(header.descr)) return checkedLayout(header, file);
  throw new InputError(
    `${file} holds ${quoted(header.descr)}, not plain numbers. Convert it with astype.`,
  );
}

export function parseNpy(bytes: Buffer, file: string, warnings: Warnings = {}): StoredTensor {
  const { descr, fortranOrder, shape, end, dataStart } = npyLayout(bytes, file);
  if (bytes.length < end) {
    throw new InputError(
      `${file} is cut off: it has ${Math.max(0, bytes.length - dataStart)} of ${end - dataStart} bytes of data. Copy it again.`,
    );
  }
  noteSurplus(bytes.length - end, file, warnings);
  const stored = viewNumbers(bytes.subarray(dataStart), descr, sizeOf(shape));
  const data = fortranOrder ? stored.slice() : stored;
  if (fortranOrder) stored.forEach((value, index) => (data[rowMajorIndex(shape, index)] = value));
  return { shape, data, source: { file, ...(descr.endsWith('u1') && { type: 'uint8' }) } };
}

function rowMajorIndex(shape: readonly number[], columnMajorIndex: number): number {
  let index = 0;
  let rest = columnMajorIndex;
  for (const length of shape) {
    index = index * length + (rest % length);
    rest = Math.floor(rest / length);
  }
  return index;
}

export type NpyType = 'i1' | 'u1' | 'i4' | 'i8' | 'f4' | 'f8';

/** Writes a little-endian npy file, byte for byte as NumPy does. */
export function formatNpy({ shape, data }: Tensor, type: NpyType): Buffer {
  const itemSize = Number(type[1]);
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '${itemSize === 1 ? '|' : '<'}${type}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const start = 64 * Math.ceil((11 + fields.length) / 64);
  const bytes = Buffer.alloc(start + data.length * itemSize);
  bytes.set([...MAGIC, 1, 0]);
  bytes.writeUInt16LE(start - 10, 8);
  bytes.write(`${fields.padEnd(start - 11)}\n`, 10);
  data.forEach((value, index) => {
    if (itemSize === 1) bytes[start + index] = value;
    else if (type === 'f4') bytes.writeFloatLE(value, start + 4 * index);
    else if (type === 'f8') bytes.writeDoubleLE(value, start + 8 * index);
    else if (type === 'i4') bytes.writeInt32LE(value, start + 4 * index);
    else bytes.writeBigInt64LE(BigInt(value), start + 8 * index);
  });
  return bytes;
}
