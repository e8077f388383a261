// Converts tensors from and to ONNX's protobuf messages.
import { InputError } from '../../core/errors.js';
import { MAX_ELEMENTS, sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';
import { viewNumbers } from '../../formats/tensors/binary.js';
import { rounding, type Value } from '../value.js';
import { decode, type TensorProto } from './messages.js';

interface ElementType {
  /** The type of the Value that it is read as. */
  type: string;
  bits: number;
  /** NumPy's type code for the raw bytes. Types under 8 bits have none, and are packed from the low bits up. */
  stored?: string;
  /** The field that holds the values if they are not raw. */
  list: 'floats' | 'int32s' | 'int64s' | 'doubles' | 'uint64s';
}

export const FLOAT16 = 10;

/** ONNX's element types by number. */
export const ELEMENT_TYPES: Record<number, ElementType | undefined> = {
  1: { type: 'float32', bits: 32, stored: 'f4', list: 'floats' },
  2: { type: 'uint8', bits: 8, stored: 'u1', list: 'int32s' },
  3: { type: 'int8', bits: 8, stored: 'i1', list: 'int32s' },
  4: { type: 'uint16', bits: 16, stored: 'u2', list: 'int32s' },
  5: { type: 'int16', bits: 16, stored: 'i2', list: 'int32s' },
  6: { type: 'int32', bits: 32, stored: 'i4', list: 'int32s' },
  7: { type: 'int64', bits: 64, stored: 'i8', list: 'int64s' },
  9: { type: 'bool', bits: 8, stored: 'u1', list: 'int32s' },
  [FLOAT16]: { type: 'float32', bits: 16, stored: 'f2', list: 'int32s' },
  11: { type: 'float64', bits: 64, stored: 'f8', list: 'doubles' },
  12: { type: 'uint32', bits: 32, stored: 'u4', list: 'uint64s' },
  13: { type: 'uint64', bits: 64, stored: 'u8', list: 'uint64s' },
  21: { type: 'uint4', bits: 4, list: 'int32s' },
  22: { type: 'int4', bits: 4, list: 'int32s' },
  25: { type: 'uint2', bits: 2, list: 'int32s' },
  26: { type: 'int2', bits: 2, list: 'int32s' },
};

/** ONNX's code for a Value's type. */
export function codeOf(type: string): number {
  return Number(Object.entries(ELEMENT_TYPES).find(([, each]) => each?.type === type)?.[0]);
}

function elementOf({ dataType = 0 }: Partial<TensorProto>, what: string): ElementType {
  const element = ELEMENT_TYPES[dataType];
  if (element) return element;
  throw new InputError(
    `${what} has ONNX's element type ${dataType}. Export it with plain integers or floats.`,
  );
}

export function byteLengthOf(proto: Partial<TensorProto>, what: string): number {
  return Math.ceil((sizeOf(proto.dims ?? []) * elementOf(proto, what).bits) / 8);
}

function checkCount(what: string, found: number, wanted: number, unit: string): void {
  if (found < wanted)
    throw new InputError(
      `${what} is cut off: it has ${found} of ${wanted} ${unit}s. Copy it again.`,
    );
  if (found > wanted)
    throw new InputError(
      `${what} has ${counted(found, unit)}, but its shape and type take ${wanted}. Export it again.`,
    );
}

/** ONNX stores half floats in a list as bit patterns, and types under 8 bits as packed bytes. */
function bytesInList({ bits, stored }: ElementType, listed: number[]): Uint8Array | undefined {
  if (stored === 'f2') return new Uint8Array(Uint16Array.from(listed).buffer);
  return bits < 8 ? Uint8Array.from(listed) : undefined;
}

/** Decodes a tensor. `what` names it in errors. `external` holds its bytes if they are not in the message. */
export function valueOf(proto: Partial<TensorProto>, what: string, external?: Uint8Array): Value {
  const { dims: shape = [], rawData } = proto;
  const element = elementOf(proto, what);
  const size = sizeOf(shape);
  if (!(size <= MAX_ELEMENTS) || shape.length > 32 || shape.some((length) => length < 0)) {
    throw new InputError(
      `${what} is past the limits of ${counted(MAX_ELEMENTS, 'value')} and 32 dimensions. Split it.`,
    );
  }
  const { type, bits, stored, list } = element;
  const listed = proto[list] ?? [];
  const bytes = external ?? (rawData?.length ? rawData : bytesInList(element, listed));
  if (!bytes) {
    checkCount(what, listed.length, size, 'value');
    return { shape, type, data: Float64Array.from(listed).map(rounding(type)) };
  }
  checkCount(what, bytes.length, byteLengthOf(proto, what), 'byte');
  if (stored)
    return { shape, type, data: new Float64Array(viewNumbers(bytes, `<${stored}`, size)) };
  const shifted = new Float64Array(size).map(
    (_, at) => bytes[(at * bits) >> 3] >> ((at * bits) & 7),
  );
  return { shape, type, data: shifted.map(rounding(type)) };
}

/** Encodes a tensor with its values inline. */
export function protoOf(name: string, { shape, type, data }: Value): object {
  const head = { name, dims: shape, dataType: codeOf(type) };
  const { bits, list } = elementOf(head, name);
  if (type === 'float32')
    return { ...head, rawData: new Uint8Array(new Float32Array(data).buffer) };
  if (bits > 8) return { ...head, [list]: [...data] };
  const rawData = new Uint8Array(byteLengthOf(head, name));
  data.forEach(
    (value, at) => (rawData[(at * bits) >> 3] |= (value & (2 ** bits - 1)) << ((at * bits) & 7)),
  );
  return { ...head, rawData };
}

/** Reads a `.pb` file that holds one tensor, the format of ONNX's test data. */
export function parseOnnxTensor(bytes: Buffer, file: string): Value {
  const proto = decode<TensorProto>('Tensor', bytes);
  if (!proto?.dataType) throw new InputError(`${file} is not a whole ONNX tensor. Copy it again.`);
  return { ...valueOf(proto, file), source: { file } };
}
