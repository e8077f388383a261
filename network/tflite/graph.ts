// Reads a TFLite model into a Graph: of ONNX's operators where it has floats, and of TFLite's integer ones elsewhere.
import { InputError } from '../../core/errors.js';
import { counted, quoted } from '../../core/wording.js';
import { refuseMistake } from '../../formats/tensors/tensor-file.js';
import { sha256 } from '../../host/cache.js';
import { readInput } from '../../host/input-file.js';
import type { Graph, Node, Quantisation, ReadOptions } from '../graph.js';
import { OnnxHeader } from '../onnx/header.js';
import { MAX_FILE_BYTES } from '../onnx/messages.js';
import { codeOf } from '../onnx/tensor.js';
import { Conversion, OPSET } from './conversion.js';
import { CONVERTERS } from './converters/registry.js';
import { decodeModel, type Model } from './model.js';
import {
  isQuantised,
  type Operation,
  quantisationOf,
  type Tensor,
  Unsupported,
} from './operation.js';

/** The version of ONNX's file format that goes with OPSET. */
const IR_VERSION = 9;
/** The constants of a model may hold this many values, and 16 more for each byte of its file. */
const SPARE_VALUES = 2 ** 24;

/** Refuses a model that cannot run, with one error that lists every unsupported operator. */
export function readTflite(path: string, options: ReadOptions = {}): Graph {
  const bytes = readInput(path, MAX_FILE_BYTES);
  refuseMistake(bytes, path, ['lfs', 'gzip']);
  return parseTflite(bytes, path, options);
}

export function parseTflite(bytes: Buffer, file: string, options: ReadOptions = {}): Graph {
  const { dequantise = false, shapesOnly = false, onWarning } = options;
  const model = decodeModel(bytes, file);
  const graph = new Conversion({
    dequantise,
    shapesOnly,
    maxValues: SPARE_VALUES + 16 * bytes.length,
  });
  const inputs = model.inputs.map((tensor) => ({
    name: graph.claim(tensor.name || 'input'),
    type: tensor.type === 'float16' ? 'float32' : tensor.type,
    shape: tensor.signature,
    quantisation: soleQuantisation(tensor),
  }));
  const outputs = model.outputs.map(({ name }) => graph.claim(name || 'output'));
  model.inputs.forEach((tensor, at) => graph.defineInput(tensor, inputs[at].name));
  const refused = convertAll(model, graph, file);
  if (!shapesOnly) checkRunnable(model, refused, file);
  graph.stem = 'output';
  model.outputs.forEach((tensor, at) =>
    nameOutput(graph, graph.read(tensor), outputs[at], outputs),
  );
  if (dequantise && model.operations.some(({ outputs }) => outputs.some(isQuantised)))
    graph.notices.add('is quantised, and is read as the float network that its scales give.');
  for (const notice of [...model.notices, ...graph.notices]) onWarning?.(`${file} ${notice}`);
  const declared = inputs.map(({ name, type, shape }) => {
    const dims = shape.map((value) => (value < 0 ? {} : { value }));
    return { name, type: { tensor: { elemType: codeOf(type), shape: { dims } } } };
  });
  const versions = { opsets: [{ version: OPSET }], irVersion: IR_VERSION };
  return {
    file,
    format: 'tflite',
    sha256: sha256(bytes),
    nodes: keepNeeded(graph.nodes, outputs),
    constants: graph.constants,
    inputs,
    outputs,
    statedShapes: graph.statedShapes,
    scoreQuantisation: dequantise ? undefined : soleQuantisation(model.outputs[0]),
    header: new OnnxHeader(
      versions,
      declared,
      outputs.map((name) => ({ name })),
      false,
    ),
  };
}

function soleQuantisation(tensor: Tensor): Quantisation | undefined {
  return isQuantised(tensor) && tensor.scales.length === 1 ? quantisationOf(tensor) : undefined;
}

/** Returns the number of operators that were refused for each cause. */
function convertAll({ operations }: Model, graph: Conversion, file: string): Map<string, number> {
  const counts = new Map<string, number>();
  operations.forEach((operation, index) => {
    graph.stem = `${operation.name.toLowerCase()}_${index}`;
    try {
      convert(operation, graph);
    } catch (error) {
      // An error after a refusal may only follow from it, so it must not hide the refusal.
      if (!(error instanceof Unsupported) && counts.size === 0)
        throw explain(error, `operator ${index} of ${file}, ${operation.name}`);
      const cause = error instanceof Unsupported ? error.message : 'with inputs that do not fit it';
      const problem = `${operation.name} ${cause}`.trim();
      counts.set(problem, (counts.get(problem) ?? 0) + 1);
      graph.assume(operation, problem);
    }
  });
  return counts;
}

function checkRunnable(
  { inputs, outputs }: Model,
  refused: Map<string, number>,
  file: string,
): void {
  const lines = [...refused].map(
    ([problem, count]) => `\n  ${problem} (${counted(count, 'node')})`,
  );
  if (lines.length > 0)
    throw new InputError(
      `${file} has operators that Systolith cannot run:${lines.join('')}\nConvert the network without them. docs/reference/tflite.md lists the supported operators.`,
    );
  const end = [...inputs, ...outputs].find(({ problem }) => problem);
  if (end)
    throw new InputError(
      `${file} has ${end.problem} at ${quoted(end.name)}. Convert the network with float32 or 8-bit inputs and outputs.`,
    );
}

/** An operator's rules for shapes assume a well-formed node, so any exception of theirs means that it is not. */
function explain(error: unknown, where: string): InputError {
  const cause =
    error instanceof InputError
      ? error.message.replace(/\.$/, '')
      : 'its inputs or options are not as TFLite defines them';
  return new InputError(
    `Cannot read ${where}: ${cause}. The file may be damaged; copy or convert it again.`,
    { cause: error },
  );
}

function convert(operation: Operation, graph: Conversion): void {
  const converter = CONVERTERS.get(operation.name);
  if (!converter) throw new Unsupported();
  const { inputs, outputs } = operation;
  const problem = [...inputs, ...outputs].find((tensor) => tensor?.problem)?.problem;
  if (problem) throw new Unsupported(`with ${problem}`);
  if (operation.hasUnknownOptions)
    throw new Unsupported('with an option that is newer than TensorFlow 2.19');
  const views = outputs.length > 0 ? [converter(operation, graph)].flat() : undefined;
  if (views?.length !== outputs.length)
    throw new Unsupported(`with ${counted(outputs.length, 'output')}`);
  outputs.forEach((tensor, at) => graph.define(tensor, views[at]));
}

/** Gives the graph's tensor `source` the name of an output. */
function nameOutput(graph: Conversion, source: string, name: string, outputs: string[]): void {
  const last = graph.nodes.at(-1);
  const isLast = last?.outputs[0] === source && outputs.length === 1;
  const { outputs: given } = isLast ? last : graph.addNode('Identity', [source], {}, 1);
  given[0] = name;
}

/** Drops the nodes that no output depends on, such as those that compute a size which the file also states. */
function keepNeeded(nodes: Node[], outputs: string[]): Node[] {
  const needed = new Set(outputs);
  const kept = nodes.toReversed().filter((node) => {
    if (!node.outputs.some((name) => needed.has(name))) return false;
    for (const name of node.inputs) needed.add(name);
    return true;
  });
  return kept.reverse();
}
