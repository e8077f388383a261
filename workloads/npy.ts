// NumPy's .npy format, versions 1 to 3.
import { InputError } from '../core/errors.js';
import { MAX_ELEMENTS, sizeOf, type Tensor } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const MAX_HEADER = 65_536;

type Reader = (view: DataView, offset: number, littleEndian: boolean) => number;

const READERS: Record<string, Reader | undefined> = {
  b1: (view, offset) => view.getUint8(offset),
  u1: (view, offset) => view.getUint8(offset),
  i1: (view, offset) => view.getInt8(offset),
  u2: (view, offset, little) => view.getUint16(offset, little),
  i2: (view, offset, little) => view.getInt16(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  i4: (view, offset, little) => view.getInt32(offset, little),
  u8: (view, offset, little) => Number(view.getBigUint64(offset, little)),
  i8: (view, offset, little) => Number(view.getBigInt64(offset, little)),
  f2: (view, offset, little) => halfFloat(view.getUint16(offset, little)),
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f8: (view, offset, little) => view.getFloat64(offset, little),
};

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

export function isNpy(bytes: Buffer): boolean {
  return bytes.subarray(0, MAGIC.length).equals(MAGIC);
}

interface Header {
  descr: string;
  fortranOrder: boolean;
  shape: number[];
  dataStart: number;
}

function parseHeader(bytes: Buffer): Header | undefined {
  if (bytes.length < 12) return undefined;
  const [start, length] =
    bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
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

export function parseNpy(bytes: Buffer, file: string): Tensor {
  const header = parseHeader(bytes);
  if (!header)
    throw new InputError(`${file} has a broken npy header. Save it again with numpy.save.`);
  const { descr, fortranOrder, shape, dataStart } = header;
  const [, order, type = ''] = /^([<>|=]?)([biuf]\d)$/.exec(descr) ?? [];
  const read = READERS[type];
  if (!read) {
    throw new InputError(
      `${file} holds ${quoted(descr)}, not plain numbers. Convert it with astype.`,
    );
  }
  const [size, itemSize] = [sizeOf(shape), Number(type[1])];
  if (!(size <= MAX_ELEMENTS) || shape.length > 32) {
    throw new InputError(
      `${file} is past the limits of ${counted(MAX_ELEMENTS, 'value')} and 32 dimensions. Split it.`,
    );
  }
  const [found, needed] = [Math.max(0, bytes.length - dataStart), size * itemSize];
  if (found < needed) {
    throw new InputError(
      `${file} is cut off: it has ${found} of ${needed} bytes of data. Copy it again.`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const data = new Float64Array(size);
  for (let index = 0; index < size; index++) {
    const place = fortranOrder ? rowMajorIndex(shape, index) : index;
    data[place] = read(view, dataStart + index * itemSize, order !== '>');
  }
  return { shape, data, source: { file, ...(type === 'u1' && { type: 'uint8' }) } };
}

function rowMajorIndex(shape: readonly number[], columnMajorIndex: number): number {
  let [index, rest] = [0, columnMajorIndex];
  for (const length of shape) {
    index = index * length + (rest % length);
    rest = Math.floor(rest / length);
  }
  return index;
}

/** Little-endian int32 or int64, byte for byte as NumPy saves it. */
export function formatNpy({ shape, data }: Tensor, itemSize: 4 | 8): Buffer {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '<i${itemSize}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const start = 64 * Math.ceil((11 + fields.length) / 64);
  const bytes = Buffer.alloc(start + data.length * itemSize);
  bytes.set([...MAGIC, 1, 0]);
  bytes.writeUInt16LE(start - 10, 8);
  bytes.write(`${fields.padEnd(start - 11)}\n`, 10);
  data.forEach((value, index) => {
    if (itemSize === 4) bytes.writeInt32LE(value, start + 4 * index);
    else bytes.writeBigInt64LE(BigInt(value), start + 8 * index);
  });
  return bytes;
}
