// Replaces each recurrent node by the nodes of its steps, so that its matrix products are layers on the array.
import { InputError } from '../core/errors.js';
import type { Warnings } from '../core/notices.js';
import { sizeOf } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';
import { type Graph, Node } from './graph.js';
import { findObstacles, hostOperatorOf, operatorOf } from './operators/lookup.js';
import {
  type Apply,
  type Cell,
  measureRecurrence,
  type RecurrentSizes,
  spellOut,
  type Term,
} from './operators/parts/recurrence.js';
import type { ShapedInputs } from './operators/parts/shapes.js';
import { inferShapes } from './shapes.js';
import type { Value } from './value.js';

/** Each step is a layer with its own quantised weights, so these limits bound the memory. */
const MAX_STEPS = 256;
const MAX_WEIGHTS = 2 ** 25;
/** A length to try for an open axis. It is enough for the strides of any layers before the recurrent one. */
const TRIAL_SIDE = 256;

/** If the shapes cannot be worked out because the model is malformed, it is refused later with the cause. */
function findShapes(graph: Graph, feeds?: Map<string, Value>): ReadonlyMap<string, number[]> {
  try {
    return inferShapes(graph, feeds).tensors;
  } catch (error) {
    if (error instanceof InputError) return new Map();
    throw error;
  }
}

/** Finds the shapes when each input's open first axis has this length. */
function tryFirstAxis(graph: Graph, first: number): ReadonlyMap<string, number[]> {
  const feeds = graph.inputs.flatMap(({ name, type, shape: stated }) => {
    const shape = stated?.map((length, axis) => (length >= 0 ? length : axis ? TRIAL_SIDE : first));
    return shape ? [[name, { shape, type, data: new Float64Array() }] as const] : [];
  });
  return findShapes(graph, new Map(feeds));
}

/** Samples are cut apart along an open first axis. If that is the sequence, each step would start from an empty state. */
function checkSamplesFirst(graph: Graph, recurrent: Node[]): void {
  const trials = [TRIAL_SIDE, 2 * TRIAL_SIDE].map((first) => tryFirstAxis(graph, first));
  for (const node of recurrent) {
    const axis = node.number('layout', 0);
    const [short, long] = trials.map((shapes) => shapes.get(node.inputs[0])?.at(axis));
    if (short && long && short !== long)
      throw new InputError(
        `The ${node.op} node ${quoted(node.name)} of ${graph.file} steps along the open first axis of an input, which Systolith takes for the samples. ` +
          'Export the model with a fixed sequence length, or with the batch first.',
      );
  }
}

/** Returns the node's sizes, or else the reason why it cannot be unrolled. */
function measure(
  cell: Cell,
  node: Node,
  shapes: ReadonlyMap<string, number[]>,
): RecurrentSizes | string {
  if (node.inputs.some((name) => name !== '' && !shapes.has(name)))
    return 'the length of its sequence is not known before the model runs. Export the model with a fixed input shape';
  const inputs = node.inputs.map((name) =>
    name === '' ? undefined : { shape: shapes.get(name) },
  ) as ShapedInputs;
  const sizes = measureRecurrence(cell, node, inputs);
  const most = Math.min(MAX_STEPS, Math.floor(MAX_WEIGHTS / sizeOf(inputs[2].shape)));
  if (sizes.length <= Math.max(most, 1)) return sizes;
  return `it has ${counted(sizes.length, 'step')}. Export the model with at most ${Math.max(most, 1)}`;
}

/** Returns the nodes that replace a recurrent one, and adds their constants to `constants`. */
function unroll(
  cell: Cell,
  node: Node,
  sizes: RecurrentSizes,
  constants: Map<string, Value>,
): Node[] {
  const nodes: Node[] = [];
  const stem = node.outputs.find(Boolean) as string;
  const nameOf = (term: Term): string => {
    if (typeof term === 'string') return term;
    const name = `${stem}/constant${constants.size}`;
    constants.set(name, term);
    return name;
  };
  const apply: Apply = (op, terms, { attributes = {}, label = `${op}${nodes.length}` } = {}) => {
    const rules = operatorOf({ op }).attributes ?? {};
    const kinds = new Map(Object.keys(attributes).map((key) => [key, rules[key].kind]));
    const output = `${stem}/${label}`;
    nodes.push(
      new Node(
        `${node.name}/${label}`,
        op,
        terms.map(nameOf),
        [output],
        node.opset,
        attributes,
        kinds,
      ),
    );
    return output;
  };
  const inputs = node.inputs.map((name) => name || undefined);
  const type = constants.get(node.inputs[2])?.type ?? 'float32';
  spellOut({ cell, node, apply, inputs, sizes, type }).forEach((term, at) => {
    const output = node.outputs[at];
    if (output) nodes.push(new Node(output, 'Identity', [nameOf(term)], [output], node.opset, {}));
  });
  return nodes;
}

/** A node that cannot be unrolled stays as it is, with a warning. */
export function unrollRecurrences(graph: Graph, { onWarning }: Warnings = {}): Graph {
  const obstacles = findObstacles(graph);
  const cellOf = (node: Node): Cell | undefined =>
    obstacles.has(node) ? undefined : hostOperatorOf(node)?.cell;
  const recurrent = graph.nodes.filter(cellOf);
  if (recurrent.length === 0) return graph;
  checkSamplesFirst(graph, recurrent);
  const shapes = findShapes(graph);
  const constants = new Map(graph.constants);
  const nodes = graph.nodes.flatMap((node) => {
    const cell = cellOf(node);
    if (!cell) return node;
    const sizes = measure(cell, node, shapes);
    if (typeof sizes !== 'string') return unroll(cell, node, sizes, constants);
    onWarning?.(
      `The ${node.op} node ${quoted(node.name)} of ${graph.file} runs on the host, so its products take no cycles and meet no faults. It is not on the array because ${sizes}.`,
    );
    return node;
  });
  return { ...graph, nodes, constants };
}
