// IDX, the format of MNIST.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { sizeOf } from '../../core/tensor.js';
import { checkedLayout, type Layout, noteSurplus } from './array-layout.js';
import { type StoredTensor, viewNumbers } from './binary.js';

const TYPES: Record<number, string> = {
  8: '>u1',
  9: '>i1',
  11: '>i2',
  12: '>i4',
  13: '>f4',
  14: '>f8',
};

export function isIdx(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt16BE(0) === 0 && bytes[2] in TYPES;
}

export function idxLayout(head: Buffer, file: string): Layout {
  const dataStart = 4 + 4 * head[3];
  const rank = head.length < dataStart ? 0 : head[3];
  const shape = times(rank, (axis) => head.readUInt32BE(4 + 4 * axis));
  return checkedLayout({ descr: TYPES[head[2]], shape, dataStart }, file);
}

export function parseIdx(bytes: Buffer, file: string, warnings: Warnings): StoredTensor {
  const { descr, shape, dataStart, end } = idxLayout(bytes, file);
  if (bytes.length < end) throw new InputError(`${file} is a cut-off IDX file. Copy it again.`);
  noteSurplus(bytes.length - end, file, warnings);
  const data = viewNumbers(bytes.subarray(dataStart), descr, sizeOf(shape));
  return { shape, data, source: { file } };
}
