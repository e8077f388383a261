import { dirname, isAbsolute, join, normalize } from 'node:path';
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import { sha256 } from '../../host/cache.js';
import { MEGABYTE, readInput } from '../../host/input-file.js';
import { type Graph, type GraphInput, Node } from '../network/graph.js';
import { checkSupported } from '../network/operators.js';
import type { Value } from '../network/value.js';
import { refuseMistake } from '../tensor-file.js';
import {
  type AttributeProto,
  decode,
  type ModelProto,
  type NodeProto,
  type TensorProto,
  type ValueInfoProto,
} from './messages.js';
import { ELEMENT_TYPES, valueOf } from './tensor.js';

const MAX_BYTES = 2047 * MEGABYTE;

/** Reads a model that we can run, or says all that keeps us from it. */
export function readOnnx(file: string): Graph {
  const bytes = readWhole(file);
  const { graph, opsets = [], irVersion } = decode<ModelProto>('Model', bytes) ?? {};
  const opset = opsets.find(({ domain = '' }) => /^(ai\.onnx)?$/.test(domain))?.version ?? 1;
  if (!graph?.outputs.length || opsets.length === 0) {
    const cause =
      bytes.length === 0 || bytes[0] === 8
        ? 'is cut off. Copy it again'
        : 'is not an ONNX model. Export the network to ONNX';
    throw new InputError(`${file} ${cause}.`);
  }
  const nodes = graph.nodes.map((proto) => nodeOf(proto, opset, file));
  const outputs = graph.outputs.map(({ name }) => name);
  checkSupported(file, nodes, outputs);
  const external = new Map<string, Buffer>();
  const constants = new Map(
    graph.initializers.map((proto) => [proto.name, initializerOf(proto, file, external)]),
  );
  const inputs = graph.inputs
    .filter(({ name }) => !constants.has(name))
    .map((input) => inputOf(input, file));
  const digest = sha256([bytes, ...external.values()].map(sha256).join());
  const stored = {
    opsets,
    irVersion,
    inputs: graph.inputs.filter(({ name }) => !constants.has(name)),
    outputs: graph.outputs,
    halves: graph.initializers.some(({ dataType }) => dataType === 10),
  };
  return { file, sha256: digest, nodes, constants, inputs, outputs, stored };
}

function readWhole(path: string): Buffer {
  const bytes = readInput(path, MAX_BYTES);
  refuseMistake(bytes, path, ['lfs', 'gzip']);
  return bytes;
}

function nodeOf(proto: Partial<NodeProto>, opset: number, file: string): Node {
  const { opType = '', domain = '', inputs = [], outputs = [], attributes = [] } = proto;
  const name = proto.name || (outputs.at(0) ?? opType);
  const valueIn = ({
    f,
    i,
    s,
    t,
    floats,
    ints,
  }: AttributeProto): number | number[] | string | Value =>
    f ??
    i ??
    s ??
    (t ? valueOf(t, `The constant ${quoted(name)} of ${file}`) : floats.length > 0 ? floats : ints);
  const op = /^(ai\.onnx)?$/.test(domain) ? opType : `${domain}.${opType}`;
  return new Node(
    name,
    op,
    inputs,
    outputs,
    opset,
    Object.fromEntries(attributes.map((each) => [each.name, valueIn(each)])),
    attributes,
  );
}

/** `files` keeps the external files that were read. */
function initializerOf(proto: TensorProto, file: string, files: Map<string, Buffer>): Value {
  const {
    location,
    offset = 0,
    length,
  } = Object.fromEntries(proto.external.map(({ key, value }) => [key, value])) as Record<
    string,
    string | undefined
  >;
  if (location === undefined) return valueOf(proto, `The weight ${quoted(proto.name)} of ${file}`);
  const relative = normalize(location.replaceAll('\\', '/'));
  if (isAbsolute(relative) || relative.split('/').includes('..')) {
    throw new InputError(
      `${file} keeps weights in ${quoted(location)}, outside its folder. Export it with them beside it.`,
    );
  }
  const path = join(dirname(file), relative);
  const bytes = files.get(path) ?? readWhole(path);
  files.set(path, bytes);
  const end = length === undefined ? undefined : Number(offset) + Number(length);
  return valueOf(
    proto,
    `The weight ${quoted(proto.name)} in ${path}`,
    bytes.subarray(Number(offset), end),
  );
}

function inputOf({ name, type }: ValueInfoProto, file: string): GraphInput {
  const element = ELEMENT_TYPES[type?.tensor?.elemType ?? 0];
  if (!element)
    throw new InputError(
      `The input ${quoted(name)} of ${file} is no tensor of numbers. Export the network without it.`,
    );
  return {
    name,
    type: element.type,
    shape: type?.tensor?.shape?.dims.map(({ value = -1 }) => value || -1),
  };
}
