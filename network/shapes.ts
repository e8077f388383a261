// Works out the shape of every tensor and the sizes of every layer without running the network. It computes
// only tensors of a few values, because those may decide shapes.
import { InputError, SystolithError } from '../core/errors.js';
import { listed, type Warnings } from '../core/notices.js';
import { sizeOf } from '../core/tensor.js';
import { quoted } from '../core/wording.js';
import { type Graph, type Inputs, Node } from './graph.js';
import { findObstacles, OPERATORS } from './operators/lookup.js';
import { type HostOperator, type Operator, runsOnArray } from './operators/operator.js';
import type { LayerSizes } from './operators/parts/lowering.js';
import {
  broadcastOfInputs,
  sameShape,
  type Shaped,
  UnknownValues,
} from './operators/parts/shapes.js';
import { StatedShapes } from './stated-shapes.js';
import { MAX_SHAPE_VALUES, type Value } from './value.js';

export interface NetworkShapes {
  /** A tensor is absent if its shape is unknown and no layer depends on it. */
  tensors: Map<string, number[]>;
  layers: Map<Node, LayerSizes>;
}

/** What is known of a tensor, or else the error to raise if a layer depends on it. */
type Knowledge = Shaped | InputError;

const isKnown = (tensor: Knowledge | undefined): tensor is Shaped =>
  tensor !== undefined && !(tensor instanceof InputError);

/** `feeds` give the shapes of inputs. Any other input has the shape that the model states, with an open batch size taken as 1. */
export function inferShapes(
  graph: Graph,
  feeds: ReadonlyMap<string, Value> = new Map(),
  { onWarning }: Warnings = {},
): NetworkShapes {
  const walk = new ShapeWalk(graph, feeds);
  const obstacles = findObstacles(graph);
  for (const node of graph.nodes) walk.visit(node, obstacles.get(node));
  const passed = [...new Set([...obstacles.values()].flat())];
  if (passed.length > 0)
    onWarning?.(
      `${graph.file} has operators that Systolith cannot run: ${listed(passed, String)}. Any matrix products within them are not counted.`,
    );
  const tensors = [...walk.tensors].flatMap(([name, tensor]) =>
    isKnown(tensor) ? [[name, tensor.shape] as const] : [],
  );
  return { tensors: new Map(tensors), layers: walk.layers };
}

/** Whether every shape follows from the feeds alone, whatever values the layers give. */
export function hasFixedShapes(graph: Graph, feeds: ReadonlyMap<string, Value>): boolean {
  try {
    const { tensors } = inferShapes({ ...graph, statedShapes: undefined }, feeds);
    return graph.nodes.every(({ outputs }) => outputs.every((name) => !name || tensors.has(name)));
  } catch (error) {
    if (error instanceof UnknownValues) return false;
    throw error;
  }
}

class ShapeWalk {
  readonly tensors = new Map<string, Knowledge>();
  readonly layers = new Map<Node, LayerSizes>();
  private readonly stated: StatedShapes;

  constructor(
    private readonly graph: Graph,
    feeds: ReadonlyMap<string, Value>,
  ) {
    this.stated = new StatedShapes(graph.statedShapes);
    for (const { name, shape } of graph.inputs) {
      if (shape && !shape.slice(1).includes(-1) && !feeds.has(name))
        this.define(name, { shape: shape.map(Math.abs) });
      else if (!feeds.has(name))
        this.define(
          name,
          new InputError(
            `${graph.file} leaves the shape of its input ${quoted(name)} open. Give a sample with --inputs.`,
          ),
        );
    }
    for (const [name, value] of [...graph.constants, ...feeds]) {
      const size = sizeOf(value.shape);
      const isSmall = size <= MAX_SHAPE_VALUES && value.data.length === size;
      this.define(name, isSmall ? value : { shape: value.shape });
    }
  }

  private define(name: string, tensor: Knowledge): void {
    const { file } = this.graph;
    if (this.tensors.has(name))
      throw new InputError(`${file} gives ${quoted(name)} twice. Export it again.`);
    this.tensors.set(name, tensor);
    if (!isKnown(tensor)) return;
    if (!tensor.shape.every((length) => Number.isSafeInteger(length) && length >= 0))
      throw new InputError(
        `${file} gives ${quoted(name)} the shape ${tensor.shape.join(' × ')}. Check the shape of the inputs, or export the model again.`,
      );
    this.stated.learn(name, tensor.shape);
  }

  private find(name: string): Knowledge | undefined {
    if (name === '' || this.tensors.has(name)) return this.tensors.get(name);
    throw new InputError(
      `${this.graph.file} uses ${quoted(name)} before anything gives it. Export it again.`,
    );
  }

  /** `obstacles` say why the node cannot run, if it cannot. */
  visit(node: Node, obstacles: string[] | undefined): void {
    const inputs = node.inputs.map((name) => this.find(name));
    const operator = OPERATORS.get(node.op);
    const missing = inputs.find((input) => input instanceof InputError);
    const unsupported =
      obstacles &&
      new InputError(
        `${this.graph.file} has an operator that Systolith cannot run, and a layer's sizes depend on it: ${obstacles.join(', ')}. ` +
          "Save the model with its tensors' shapes, as onnx.shape_inference.infer_shapes does, or export it without that operator.",
      );
    const cause = unsupported ?? missing;
    let outputs: Knowledge[];
    if (operator && !unsupported && runsOnArray(operator)) {
      if (missing) throw missing;
      const { x, w } = operator.operands(inputs as Shaped[]);
      const sizes = this.explainErrors(node, () => operator.measure(node, x.shape, w.shape));
      this.layers.set(node, sizes);
      outputs = [{ shape: sizes.shape }];
    } else if (!cause) outputs = this.derive(node, operator as HostOperator, inputs as Shaped[]);
    else outputs = node.outputs.map(() => cause);
    node.outputs.forEach((name, at) => {
      if (name === '') return;
      const output = outputs.at(at) ?? outputs[0];
      const shape = isKnown(output) ? undefined : this.guessShape(node, name, operator, inputs);
      this.define(name, shape ? { shape } : output);
    });
  }

  /** For a tensor that no shape rule gives. An elementwise operator keeps its input's shape, whatever its attributes. */
  private guessShape(
    node: Node,
    name: string,
    operator: Operator | undefined,
    inputs: (Knowledge | undefined)[],
  ): number[] | undefined {
    const [first] = inputs;
    const isFirstOutput = name === node.outputs[0];
    const keepsShape =
      operator?.shape === sameShape ||
      (operator?.shape === broadcastOfInputs && inputs.length === 1);
    return isFirstOutput && keepsShape && isKnown(first)
      ? first.shape
      : this.stated.of(name, node.inputs);
  }

  private derive(node: Node, operator: HostOperator, inputs: Shaped[]): Knowledge[] {
    let shapes: number[][];
    try {
      shapes = this.explainErrors(node, () =>
        node.outputs.map((_, at) => operator.shape(node, inputs, at)),
      );
    } catch (error) {
      if (error instanceof UnknownValues) return [error];
      throw error;
    }
    const isComputable =
      shapes.every((shape) => sizeOf(shape) <= MAX_SHAPE_VALUES) &&
      (operator.readsShapeOnly ?? inputs.every((input?: Shaped) => !input || input.data));
    const values = isComputable ? fold(node, operator, inputs as Value[]) : [];
    return shapes.map((shape, at) => {
      const value = values.at(at);
      return value?.data.length === sizeOf(shape) ? value : { shape };
    });
  }

  private explainErrors<Result>(node: Node, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      const Kind = error instanceof UnknownValues ? UnknownValues : InputError;
      const cause =
        error instanceof SystolithError
          ? error.message.replace(/\.$/, '')
          : 'its inputs or attributes are not as its operator defines them';
      const cure =
        Kind === UnknownValues
          ? 'Give a sample with --inputs, and keep any external weights beside the model'
          : 'Check the shape of the inputs, or export the model again';
      throw new Kind(
        `Cannot find the output shape of the ${node.op} node ${quoted(node.name)} of ${this.graph.file}: ${cause}. ${cure}.`,
        { cause: error },
      );
    }
  }
}

/** Runs a copy of the node, which leaves the arrays that the node itself recycles alone. A node that fails has unknown values. */
function fold(node: Node, operator: HostOperator, inputs: Inputs): Value[] {
  const { name, op, outputs, opset, attributes, kinds } = node;
  const copy = new Node(name, op, node.inputs, outputs, opset, attributes, kinds);
  try {
    return [operator.run(copy, inputs)].flat();
  } catch {
    return [];
  }
}
