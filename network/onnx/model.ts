// Reads an ONNX model into a Graph.
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { quoted } from '../../core/wording.js';
import { refuseMistake } from '../../formats/tensors/tensor-file.js';
import { sha256 } from '../../host/cache.js';
import { readInput } from '../../host/input-file.js';
import { type Graph, type GraphInput, Node } from '../graph.js';
import { checkSupported, NEWEST_OPSET } from '../operators/lookup.js';
import { readAttribute } from './attributes.js';
import { TensorReader } from './external-data.js';
import { OnnxHeader } from './header.js';
import {
  decode,
  MAX_FILE_BYTES,
  type ModelProto,
  type NodeProto,
  type ValueInfoProto,
} from './messages.js';
import { ELEMENT_TYPES, FLOAT16 } from './tensor.js';

/** Refuses a model that cannot run, with one error that lists every unsupported node. */
export function readOnnx(file: string, warnings: Warnings = {}): Graph {
  const bytes = readInput(file, MAX_FILE_BYTES);
  refuseMistake(bytes, file, ['lfs', 'gzip']);
  return parseOnnx(bytes, file, warnings);
}

export function parseOnnx(bytes: Buffer, file: string, { onWarning }: Warnings = {}): Graph {
  const model = decode<ModelProto>('Model', bytes) ?? {};
  const { graph, opsets = [], irVersion, functions = [] } = model;
  if (!graph?.outputs.length || opsets.length === 0) {
    const cause =
      bytes.length === 0 || bytes[0] === 8
        ? 'is cut off. Copy it again'
        : 'is not an ONNX model. Export the network to ONNX';
    throw new InputError(`${file} ${cause}.`);
  }
  const opset = opsets.find(({ domain }) => isStandard(domain))?.version ?? 0;
  const tensors = new TensorReader(file);
  const nodes = graph.nodes.map((proto) => readNode(proto, opset, tensors));
  const outputs = graph.outputs.map(({ name }) => name);
  const local = new Set(functions.map(({ name = '', domain }) => operatorName(name, domain)));
  checkSupported(file, nodes, { outputs, functions: local });
  checkDefinitions(file, graph, opset);
  const constants = new Map(
    graph.initializers.map((proto) => [
      proto.name,
      tensors.read(proto, `The weight ${quoted(proto.name)}`),
    ]),
  );
  for (const notice of listNotices(model, opset, tensors)) onWarning?.(`${file} ${notice}`);
  const fed = graph.inputs.filter(({ name }) => !constants.has(name));
  const types = [
    ...[...graph.inputs, ...graph.outputs].map(({ type }) => type?.tensor?.elemType),
    ...graph.initializers.map(({ dataType }) => dataType),
  ];
  return {
    file,
    sha256: sha256([bytes, ...tensors.files.values()].map(sha256).join()),
    nodes,
    constants,
    inputs: fed.map((input) => readGraphInput(input, file)),
    outputs,
    header: new OnnxHeader({ opsets, irVersion }, fed, graph.outputs, types.includes(FLOAT16)),
  };
}

function isStandard(domain = ''): boolean {
  return domain === '' || domain === 'ai.onnx';
}

function operatorName(name: string, domain: string | undefined): string {
  return isStandard(domain) ? name : `${domain}.${name}`;
}

function readNode(proto: Partial<NodeProto>, opset: number, tensors: TensorReader): Node {
  const { opType = '', domain, inputs = [], outputs = [], attributes = [] } = proto;
  const name = proto.name || (outputs.at(0) ?? opType);
  const read = attributes.map((each) => ({
    key: each.name,
    ...readAttribute(each, (tensor) => tensors.read(tensor, `The constant ${quoted(name)}`)),
  }));
  return new Node(
    name,
    operatorName(opType, domain),
    inputs,
    outputs,
    opset,
    Object.fromEntries(read.map(({ key, value }) => [key, value])),
    new Map(read.map(({ key, kind }) => [key, kind])),
  );
}

/** Refuses a graph with no opset, with sparse weights, or with a name that is defined twice. */
function checkDefinitions(
  file: string,
  graph: NonNullable<ModelProto['graph']>,
  opset: number,
): void {
  if (opset < 1 && graph.nodes.length > 0)
    throw new InputError(`${file} names no opset for ONNX's own operators. Export it again.`);
  if (graph.sparseInitializers.length > 0)
    throw new InputError(`${file} has sparse initializers. Export it with dense weights.`);
  for (const list of [graph.initializers, ...graph.nodes.map(({ attributes }) => attributes)]) {
    const seen = new Set<string>();
    for (const { name } of list) {
      if (seen.has(name))
        throw new InputError(`${file} gives ${quoted(name)} twice. Export it again.`);
      seen.add(name);
    }
  }
}

/** Yields a notice for each part of the model that is ignored. */
function* listNotices(
  model: Partial<ModelProto>,
  opset: number,
  tensors: TensorReader,
): Generator<string> {
  if (opset > NEWEST_OPSET)
    yield `has opset ${opset}, and is run as opset ${NEWEST_OPSET} defines its operators. Export it at that opset to be sure of the result.`;
  if (model.trainingInfo?.length) yield 'has training_info, which is not used.';
  if (model.graph?.quantizationAnnotations.length)
    yield 'has a quantization_annotation, which is not used. Only its operators set the scales.';
  for (const key of tensors.unusedKeys)
    yield `has external data with the key ${quoted(key)}, which is not used.`;
}

function readGraphInput({ name, type }: ValueInfoProto, file: string): GraphInput {
  const element = ELEMENT_TYPES[type?.tensor?.elemType ?? 0];
  if (!element)
    throw new InputError(
      `The input ${quoted(name)} of ${file} is not a tensor of numbers. Export the network without it.`,
    );
  return {
    name,
    type: element.type,
    shape: type?.tensor?.shape?.dims.map(({ value = -1 }) => value || -1),
  };
}
