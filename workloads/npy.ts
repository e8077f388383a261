// NumPy's .npy format, versions 1 to 3.
import { InputError } from '../core/errors.js';
import { MAX_ELEMENTS, sizeOf, type Tensor } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';
import { isReadable, readNumbers } from './binary.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const MAX_HEADER = 65_536;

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
  const type = descr.slice(-2);
  if (!isReadable(descr)) {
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
  const stored = readNumbers(bytes.subarray(dataStart), descr, size);
  const data = fortranOrder ? new Float64Array(size) : stored;
  if (fortranOrder) stored.forEach((value, index) => (data[rowMajorIndex(shape, index)] = value));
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

export type NpyType = 'i4' | 'i8' | 'f4' | 'f8';

/** Little-endian, byte for byte as NumPy saves it. */
export function formatNpy({ shape, data }: Tensor, type: NpyType): Buffer {
  const itemSize = Number(type[1]);
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '<${type}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const start = 64 * Math.ceil((11 + fields.length) / 64);
  const bytes = Buffer.alloc(start + data.length * itemSize);
  bytes.set([...MAGIC, 1, 0]);
  bytes.writeUInt16LE(start - 10, 8);
  bytes.write(`${fields.padEnd(start - 11)}\n`, 10);
  data.forEach((value, index) => {
    if (type === 'f4') bytes.writeFloatLE(value, start + 4 * index);
    else if (type === 'f8') bytes.writeDoubleLE(value, start + 8 * index);
    else if (type === 'i4') bytes.writeInt32LE(value, start + 4 * index);
    else bytes.writeBigInt64LE(BigInt(value), start + 8 * index);
  });
  return bytes;
}
