// The part of ONNX's protobuf schema that Systolith uses. Graphs inside attributes are left unread.
import type { IType, Root, Type } from 'protobufjs/light.js';
import { MEGABYTE } from '../../host/input-file.js';
import { libraries } from '../../host/libraries.js';

export const MAX_FILE_BYTES = 2047 * MEGABYTE;

export interface TensorProto {
  name: string;
  dims: number[];
  dataType: number;
  rawData: Uint8Array;
  floats: number[];
  int32s: number[];
  int64s: number[];
  doubles: number[];
  uint64s: number[];
  external: { key: string; value?: string }[];
  extent?: Extent;
}

/** Where `readOutline` left a tensor in the model's file: its `raw` bytes, or else its whole message. */
export interface Extent {
  offset: number;
  length: number;
  raw: boolean;
}

/** The field of a tensor that holds its `Extent`. It is not ONNX's, and is never written to a file. */
export const EXTENT_FIELD = 1000;

export interface AttributeProto {
  name: string;
  kind?: number;
  /** Inside a function's body, the name of the caller's attribute that supplies the value. */
  reference?: string;
  f?: number;
  i?: number;
  s?: string;
  t?: TensorProto;
  floats: number[];
  ints: number[];
  strings: string[];
}

export interface NodeProto {
  name: string;
  opType: string;
  domain: string;
  inputs: string[];
  outputs: string[];
  attributes: AttributeProto[];
}

export interface ValueInfoProto {
  name: string;
  type?: { tensor?: { elemType?: number; shape?: { dims: { value?: number; name?: string }[] } } };
}

export interface ModelProto {
  irVersion?: number;
  opsets: { domain?: string; version?: number }[];
  functions: { name?: string; domain?: string }[];
  trainingInfo: object[];
  graph?: {
    name?: string;
    nodes: NodeProto[];
    initializers: TensorProto[];
    sparseInitializers: object[];
    quantizationAnnotations: object[];
    inputs: ValueInfoProto[];
    outputs: ValueInfoProto[];
    valueInfo: ValueInfoProto[];
  };
}

/** Each field as `name: [number, type]`; `[]` after a type repeats it. */
const MESSAGES: Record<string, Record<string, [number, string]>> = {
  Model: {
    irVersion: [1, 'int64'],
    graph: [7, 'Graph'],
    opsets: [8, 'Opset[]'],
    trainingInfo: [20, 'Unread[]'],
    functions: [25, 'Function[]'],
  },
  Function: { name: [1, 'string'], domain: [10, 'string'] },
  Unread: {},
  Opset: { domain: [1, 'string'], version: [2, 'int64'] },
  Graph: {
    nodes: [1, 'Node[]'],
    name: [2, 'string'],
    initializers: [5, 'Tensor[]'],
    inputs: [11, 'ValueInfo[]'],
    outputs: [12, 'ValueInfo[]'],
    valueInfo: [13, 'ValueInfo[]'],
    quantizationAnnotations: [14, 'Unread[]'],
    sparseInitializers: [15, 'Unread[]'],
  },
  Node: {
    inputs: [1, 'string[]'],
    outputs: [2, 'string[]'],
    name: [3, 'string'],
    opType: [4, 'string'],
    attributes: [5, 'Attribute[]'],
    domain: [7, 'string'],
  },
  Attribute: {
    name: [1, 'string'],
    f: [2, 'float'],
    i: [3, 'int64'],
    s: [4, 'string'],
    t: [5, 'Tensor'],
    floats: [7, 'float[]'],
    ints: [8, 'int64[]'],
    strings: [9, 'string[]'],
    kind: [20, 'int32'],
    reference: [21, 'string'],
  },
  ValueInfo: { name: [1, 'string'], type: [2, 'Type'] },
  Type: { tensor: [1, 'TensorType'] },
  TensorType: { elemType: [1, 'int32'], shape: [2, 'Shape'] },
  Shape: { dims: [1, 'Dimension[]'] },
  Dimension: { value: [1, 'int64'], name: [2, 'string'] },
  Tensor: {
    dims: [1, 'int64[]'],
    dataType: [2, 'int32'],
    floats: [4, 'float[]'],
    int32s: [5, 'int32[]'],
    int64s: [7, 'int64[]'],
    name: [8, 'string'],
    rawData: [9, 'bytes'],
    doubles: [10, 'double[]'],
    uint64s: [11, 'uint64[]'],
    external: [13, 'Entry[]'],
    extent: [EXTENT_FIELD, 'Extent'],
  },
  Extent: { offset: [1, 'int64'], length: [2, 'int64'], raw: [3, 'bool'] },
  Entry: { key: [1, 'string'], value: [2, 'string'] },
};

/** The name and the type of each field of a message, by its number. */
export function fieldsOf(message: string): Map<number, { name: string; type: string }> {
  const fields = Object.entries(MESSAGES[message]);
  return new Map(fields.map(([name, [id, type]]) => [id, { name, type: type.replace('[]', '') }]));
}

let schema: Root | undefined;

function messageType(name: string): Type {
  return (schema ??= buildSchema()).lookupType(name);
}

function buildSchema(): Root {
  const protobuf = libraries.protobuf();
  const root = new protobuf.Root();
  for (const [message, fields] of Object.entries(MESSAGES)) {
    const definitions = Object.entries(fields).map(([field, [id, type]]) => [
      field,
      { id, type: type.replace('[]', ''), rule: type.endsWith('[]') ? 'repeated' : undefined },
    ]);
    const json = {
      edition: 'proto2',
      fields: Object.fromEntries(definitions) as IType['fields'],
    };
    root.add(protobuf.Type.fromJSON(message, json));
  }
  return root;
}

/** Returns undefined if the bytes are truncated or are not such a message. Absent lists decode as empty. */
export function decode<Message>(
  name: 'Model' | 'Tensor',
  bytes: Uint8Array,
): Partial<Message> | undefined {
  const type = messageType(name);
  try {
    return type.toObject(type.decode(bytes), { longs: Number, arrays: true }) as Message;
  } catch {
    return undefined;
  }
}

export function encode(name: 'Model' | 'Extent', message: object): Buffer {
  const type = messageType(name);
  return Buffer.from(type.encode(type.fromObject(message)).finish());
}

export function encodeModel(model: object): Buffer {
  return encode('Model', model);
}
