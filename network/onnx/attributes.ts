// Converts a node's attributes from and to ONNX's protobuf messages.
import type { Attribute, AttributeKind } from '../graph.js';
import type { Value } from '../value.js';
import type { AttributeProto, TensorProto } from './messages.js';
import { protoOf } from './tensor.js';

/** ONNX's attribute types, indexed by their codes. */
const KINDS = [
  'undefined',
  'float',
  'int',
  'string',
  'tensor',
  'graph',
  'floats',
  'ints',
  'strings',
  'tensors',
  'graphs',
  'sparse tensor',
];

/** The message field that holds each supported type. */
const FIELDS = {
  float: 'f',
  int: 'i',
  string: 's',
  tensor: 't',
  floats: 'floats',
  ints: 'ints',
  strings: 'strings',
} as const satisfies Record<AttributeKind, keyof AttributeProto>;

/** A proto3 writer leaves out a value that is zero or empty, and gives only its type. */
const OMITTED = { f: 0, i: 0, s: '' };

/** Early ONNX files do not state an attribute's type, so it is inferred from the field that is set. */
function kindOf(proto: AttributeProto): string {
  if (proto.reference) return 'reference';
  const stated = KINDS.at(proto.kind ?? 0) ?? String(proto.kind);
  const held = Object.entries(FIELDS).flatMap(([kind, field]) => {
    const value = proto[field];
    const isSet = Array.isArray(value) ? value.length > 0 : value !== undefined;
    return isSet && (value || !proto.kind) ? [kind] : [];
  });
  if (held.includes(stated)) return stated;
  return held.at(0) ?? (stated === 'tensor' ? 'undefined' : stated);
}

/** The value is undefined for an unsupported type. */
export function readAttribute(
  proto: AttributeProto,
  readTensor: (tensor: TensorProto) => Value,
): { kind: string; value: Attribute | undefined } {
  const kind = kindOf(proto);
  if (!(kind in FIELDS)) return { kind, value: undefined };
  const field = FIELDS[kind as AttributeKind];
  const value =
    field === 't' ? readTensor(proto.t as TensorProto) : { ...OMITTED, ...proto }[field];
  return { kind, value };
}

export function attributeProto(name: string, kind: AttributeKind, value: Attribute): object {
  const stored = kind === 'tensor' ? protoOf(name, value as Value) : value;
  return { name, kind: KINDS.indexOf(kind), [FIELDS[kind]]: stored };
}
