// Decodes numbers from bytes, given a NumPy type code: `<f4` is little-endian float32.
import { endianness } from 'node:os';
import type { Tensor } from '../../core/tensor.js';

const VIEWS = {
  b1: Uint8Array,
  u1: Uint8Array,
  i1: Int8Array,
  u2: Uint16Array,
  i2: Int16Array,
  u4: Uint32Array,
  i4: Int32Array,
  f4: Float32Array,
  f8: Float64Array,
};

/** A tensor that keeps its file's element type, to save memory. */
export interface StoredTensor extends Omit<Tensor, 'data'> {
  data:
    | Uint8Array
    | Int8Array
    | Uint16Array
    | Int16Array
    | Uint32Array
    | Int32Array
    | Float32Array
    | Float64Array;
}

export function widened(tensor: StoredTensor): Tensor {
  const { data } = tensor;
  return { ...tensor, data: data instanceof Float64Array ? data : new Float64Array(data) };
}

type Reader = (view: DataView, offset: number, littleEndian: boolean) => number;

const READERS: Record<string, Reader> = {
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
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

export function isReadable(descr: string): boolean {
  return /^[<>|=]?[biuf]\d$/.test(descr) && descr.slice(-2) in READERS;
}

/** As `readNumbers`, but with no copy if a typed array can read the bytes where they are. */
export function viewNumbers(bytes: Uint8Array, descr: string, count: number): StoredTensor['data'] {
  const type = descr.slice(-2);
  const size = Number(type[1]);
  const native = size === 1 || (!descr.startsWith('>') && endianness() === 'LE');
  if (!(type in VIEWS) || !native || bytes.byteOffset % size !== 0)
    return readNumbers(bytes, descr, count);
  const View = VIEWS[type as keyof typeof VIEWS];
  return new View(bytes.buffer as ArrayBuffer, bytes.byteOffset, count);
}

export function readNumbers(bytes: Uint8Array, descr: string, count: number): Float64Array {
  const read = READERS[descr.slice(-2)];
  const size = Number(descr.slice(-1));
  const little = !descr.startsWith('>');
  const data = new Float64Array(count);
  if (descr.endsWith('u1')) data.set(bytes.subarray(0, count));
  else {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let index = 0; index < count; index++) data[index] = read(view, index * size, little);
  }
  return data;
}
