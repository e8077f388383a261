// Reads an ONNX model into a Graph.
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import { refuseMistake } from '../../formats/tensors/tensor-file.js';
import { sha256, sha256OfFile } from '../../host/cache.js';
import { InputFile } from '../../host/input-file.js';
import { type Graph, type GraphInput, Node, type ReadOptions } from '../graph.js';
import { checkSupported, NEWEST_OPSET } from '../operators/lookup.js';
import { readAttribute } from './attributes.js';
import { operatorName, splitFused, unifyDomain } from './domains.js';
import { TensorReader } from './external-data.js';
import { OnnxHeader } from './header.js';
import {
  decode,
  MAX_FILE_BYTES,
  type ModelProto,
  type NodeProto,
  type ValueInfoProto,
} from './messages.js';
import { readOutline } from './outline.js';
import { ELEMENT_TYPES, FLOAT16 } from './tensor.js';

/** Refuses a model that cannot run, with one error that lists every unsupported node. */
export function readOnnx(path: string, options: ReadOptions = {}): Graph {
  const file = new InputFile(path, MAX_FILE_BYTES);
  const head = file.head();
  refuseMistake(head, path, ['lfs', 'gzip']);
  const outline = readOutline(file);
  if (!outline) throw notAModel(path, head);
  return parseOnnx(outline, path, options, file);
}

function notAModel(file: string, head: Buffer): InputError {
  const cause =
    head.length === 0 || head[0] === 8
      ? 'is cut off. Copy it again'
      : 'is not an ONNX model, nor a TFLite one. Export the network to either';
  return new InputError(`${file} ${cause}.`);
}

/** `bytes` are the whole model, or else the outline of the file `outlined`. */
export function parseOnnx(
  bytes: Buffer,
  file: string,
  { onWarning, shapesOnly }: ReadOptions = {},
  outlined?: InputFile,
): Graph {
  const model = decode<ModelProto>('Model', bytes) ?? {};
  const { graph, opsets = [], irVersion, functions = [] } = model;
  if (!graph?.outputs.length || opsets.length === 0) throw notAModel(file, bytes);
  const versionOf = (wanted?: string): number | undefined =>
    opsets.find(({ domain }) => unifyDomain(domain) === unifyDomain(wanted))?.version;
  const opset = versionOf('') ?? 0;
  const tensors = new TensorReader(file, shapesOnly, outlined);
  // QONNX's files often name no opset for their own domain.
  const nodes = graph.nodes.flatMap((proto) =>
    splitFused(readNode(proto, versionOf(proto.domain) ?? 1, tensors)),
  );
  const outputs = graph.outputs.map(({ name }) => name);
  const local = new Set(functions.map(({ name = '', domain }) => operatorName(name, domain)));
  checkDefinitions(file, graph, opset);
  if (!shapesOnly) checkSupported(file, nodes, { outputs, functions: local });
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
  const digest = (): string => {
    const own = outlined ? sha256OfFile(file) : sha256(bytes);
    return sha256([own, ...[...tensors.files.keys()].map(sha256OfFile)].join());
  };
  return {
    file,
    sha256: shapesOnly ? '' : digest(),
    nodes,
    constants,
    inputs: fed.map((input) => readGraphInput(input, file, shapesOnly)),
    outputs,
    statedShapes: readStatedShapes([...fed, ...graph.valueInfo, ...graph.outputs]),
    functions: local,
    header: new OnnxHeader({ opsets, irVersion }, fed, graph.outputs, types.includes(FLOAT16)),
  };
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
  if (opset < 1 && graph.nodes.some(({ domain }) => unifyDomain(domain) === ''))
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

function readStatedShapes(tensors: ValueInfoProto[]): Graph['statedShapes'] {
  const entries = tensors.flatMap(({ name, type }) => {
    const sides = type?.tensor?.shape?.dims.map(({ value = 0, name: symbol = '' }) =>
      value > 0 ? value : symbol,
    );
    return sides ? [[name, sides] as const] : [];
  });
  return new Map(entries);
}

function readGraphInput(
  { name, type }: ValueInfoProto,
  file: string,
  shapesOnly = false,
): GraphInput {
  const element = ELEMENT_TYPES[type?.tensor?.elemType ?? 0];
  if (!element && !shapesOnly)
    throw new InputError(
      `The input ${quoted(name)} of ${file} is not a tensor of numbers. Export the network without it.`,
    );
  return {
    name,
    type: element?.type ?? 'float32',
    shape: type?.tensor?.shape?.dims.map(({ value = -1 }) => value || -1),
  };
}
