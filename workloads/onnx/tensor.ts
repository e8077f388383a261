import { InputError } from '../../core/errors.js';
import { MAX_ELEMENTS, sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';
import { readNumbers } from '../binary.js';
import type { Value } from '../network/value.js';
import { decode, type TensorProto } from './messages.js';

/** ONNX's element types by number, each as we compute with it and as it is stored. */
export const ELEMENT_TYPES: Record<number, { type: string; stored: string } | undefined> = {
  1: { type: 'float32', stored: 'f4' },
  2: { type: 'uint8', stored: 'u1' },
  3: { type: 'int8', stored: 'i1' },
  4: { type: 'uint16', stored: 'u2' },
  5: { type: 'int16', stored: 'i2' },
  6: { type: 'int32', stored: 'i4' },
  7: { type: 'int64', stored: 'i8' },
  9: { type: 'bool', stored: 'u1' },
  10: { type: 'float32', stored: 'f2' },
  11: { type: 'float64', stored: 'f8' },
  12: { type: 'uint32', stored: 'u4' },
  13: { type: 'uint64', stored: 'u8' },
};

/** `what` names it in a message. */
export function valueOf(proto: Partial<TensorProto>, what: string, bytes = proto.rawData): Value {
  const { dims: shape = [], dataType = 0 } = proto;
  const [element, size] = [ELEMENT_TYPES[dataType], sizeOf(shape)];
  if (!element)
    throw new InputError(
      `${what} has ONNX's element type ${dataType}. Export it with plain integers or floats.`,
    );
  if (!(size <= MAX_ELEMENTS) || shape.length > 32 || shape.some((length) => length < 0)) {
    throw new InputError(
      `${what} is past the limits of ${counted(MAX_ELEMENTS, 'value')} and 32 dimensions. Split it.`,
    );
  }
  const { type, stored } = element;
  const listed =
    [proto.floats, proto.int32s, proto.int64s, proto.doubles, proto.uint64s].find(
      (list) => list?.length,
    ) ?? [];
  const raw =
    bytes ?? (stored === 'f2' ? new Uint8Array(Uint16Array.from(listed).buffer) : undefined);
  const found = raw ? Math.floor(raw.length / Number(stored[1])) : listed.length;
  if (found < size)
    throw new InputError(`${what} is cut off: it has ${found} of ${size} values. Copy it again.`);
  return {
    shape,
    type,
    data: raw ? readNumbers(raw, `<${stored}`, size) : Float64Array.from(listed.slice(0, size)),
  };
}

/** A `.pb` file of one tensor, as ONNX's test data has them. */
export function parseOnnxTensor(bytes: Buffer, file: string): Value {
  const proto = decode<TensorProto>('Tensor', bytes);
  if (!proto?.dataType) throw new InputError(`${file} is not a whole ONNX tensor. Copy it again.`);
  return { ...valueOf(proto, file), source: { file } };
}
