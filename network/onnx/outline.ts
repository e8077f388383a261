// Reads an ONNX file without the values of its large tensors, which it replaces by their place in the file.
// The protobuf library decodes only whole buffers, and would turn a list of floats into a JavaScript array.
import type { InputFile } from '../../host/input-file.js';
import { libraries } from '../../host/libraries.js';
import { encode, type Extent, EXTENT_FIELD, fieldsOf } from './messages.js';

/** A smaller message is copied as it is. */
const LARGE_BYTES = 2 ** 16;
const WINDOW_BYTES = 2 ** 14;
/** The tag and the length of a field are varints, of at most ten bytes each. */
const HEAD_BYTES = 20;
const DELIMITED = 2;
const FLOAT32 = 1;

/** The messages through which a model holds its tensors. */
const HOLDERS = ['Graph', 'Node', 'Attribute', 'Tensor'];
const VALUE_FIELDS = ['rawData', 'floats', 'int32s', 'int64s', 'doubles', 'uint64s'];

/** Offsets in the file. `body` is where the content starts, after the tag and any length. */
interface Field extends Record<'start' | 'body' | 'end', number> {
  id: number;
  /** Set for a varint. */
  value?: number;
}

class Malformed extends Error {}

/** Returns the bytes of the model's message, or undefined if the file does not hold a whole one. */
export function readOutline(file: InputFile): Buffer | undefined {
  try {
    return outlineMessage(file, 'Model', 0, file.size);
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

function* listFields(file: InputFile, first: number, last: number): Generator<Field> {
  let window: Buffer = Buffer.alloc(0);
  let windowStart = first;
  let at = first;
  const readVarint = (): number => {
    for (let value = 0, weight = 1; weight < 2 ** 70 && at < last; weight *= 128) {
      const byte = window[at++ - windowStart];
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw new Malformed();
  };
  while (at < last) {
    if (Math.min(at + HEAD_BYTES, last) > windowStart + window.length)
      window = file.read((windowStart = at), WINDOW_BYTES);
    const start = at;
    const tag = readVarint();
    const value = tag % 8 === 0 ? readVarint() : undefined;
    const length = tag % 8 === DELIMITED ? readVarint() : { 0: 0, 1: 8, 5: 4 }[tag % 8];
    if (tag < 8 || length === undefined || at + length > last) throw new Malformed();
    yield { id: Math.floor(tag / 8), start, body: at, end: at + length, value };
    at += length;
  }
}

function delimit(id: number, content: Uint8Array): Uint8Array {
  const { Writer } = libraries.protobuf();
  return Writer.create()
    .uint32(8 * id + DELIMITED)
    .bytes(content)
    .finish();
}

function outlineMessage(file: InputFile, message: string, first: number, last: number): Buffer {
  if (message === 'Tensor') return outlineTensor(file, first, last);
  const fields = fieldsOf(message);
  const pieces: Uint8Array[] = [];
  let copied = first;
  for (const { id, start, body, end } of listFields(file, first, last)) {
    const type = fields.get(id)?.type ?? '';
    if (end - body < LARGE_BYTES || !HOLDERS.includes(type)) continue;
    pieces.push(
      file.read(copied, start - copied),
      delimit(id, outlineMessage(file, type, body, end)),
    );
    copied = end;
  }
  return Buffer.concat([...pieces, file.read(copied, last - copied)]);
}

/** One run of raw bytes, or of packed floats, is read where it lies. Values in any other form need the whole message decoded. */
function outlineTensor(file: InputFile, first: number, last: number): Buffer {
  const fields = fieldsOf('Tensor');
  const pieces: Uint8Array[] = [];
  let runs = 0;
  let run = { name: '', body: 0, end: 0 };
  let isFloat32 = false;
  for (const { id, start, body, end, value } of listFields(file, first, last)) {
    const name = fields.get(id)?.name ?? '';
    if (name === 'dataType') isFloat32 = value === FLOAT32;
    if (VALUE_FIELDS.includes(name)) {
      runs++;
      run = { name, body, end };
    } else if (name) pieces.push(file.read(start, end - start));
  }
  const raw = runs === 1 && (run.name === 'rawData' || (run.name === 'floats' && isFloat32));
  const extent: Extent = raw
    ? { offset: run.body, length: run.end - run.body, raw }
    : { offset: first, length: last - first, raw };
  return Buffer.concat([...pieces, delimit(EXTENT_FIELD, encode('Extent', extent))]);
}
