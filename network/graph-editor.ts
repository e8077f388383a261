// A float network to edit. Its constants are folded, and each belongs to one node.
import { InputError } from '../core/errors.js';
import { quoted } from '../core/wording.js';
import { type Graph, Node } from './graph.js';
import { Network, type Values } from './network.js';
import type { ValueInfoProto } from './onnx/messages.js';
import { codeOf } from './onnx/tensor.js';
import { type Lowering, LOWERINGS } from './operators/parts/lowering.js';
import { allocate, stridesOf, type Value } from './value.js';

/** The value with these places of an axis, in this order. */
export function taken(value: Value, axis: number, places: ArrayLike<number>): Value {
  const output = allocate(value.shape.with(axis, places.length), value.type);
  const inner = stridesOf(value.shape)[axis];
  const length = value.shape[axis];
  for (let at = 0; at < output.data.length; at++) {
    const run = Math.floor(at / inner);
    const from = Math.floor(run / places.length) * length + places[run % places.length];
    output.data[at] = value.data[from * inner + (at % inner)];
  }
  return output;
}

function copyOf({ name, op, inputs, outputs, opset, attributes, kinds }: Node): Node {
  return new Node(name, op, [...inputs], [...outputs], opset, attributes, kinds);
}

/** ONNX wants the type and the rank of every output, which some files leave out. */
function declare({ name, type }: ValueInfoProto, value: Value): ValueInfoProto {
  const shape = type?.tensor?.shape ?? { dims: value.shape.map(() => ({})) };
  return { name, type: { tensor: { elemType: codeOf(value.type), shape } } };
}

export class GraphEditor {
  /** Edits replace a constant, and never change one. `shapes` has every other tensor's, for one sample. */
  constructor(
    readonly graph: Graph,
    readonly shapes: Map<string, number[]>,
  ) {}

  static async of(network: Network, feed: Values): Promise<GraphEditor> {
    const values = await network.run(feed);
    const shapes = new Map([...values].map(([name, { shape }]) => [name, shape]));
    const nodes = network.steps.map(copyOf);
    const { outputs, stored } = network.graph;
    const results = outputs.map((_, at) => network.outputOf(values, at));
    const constants = new Map(
      outputs.flatMap((name, at) => (values.has(name) ? [] : [[name, results[at]] as const])),
    );
    const declared = stored && {
      ...stored,
      outputs: stored.outputs.map((output, at) => declare(output, results[at])),
    };
    const editor = new GraphEditor(
      { ...network.graph, nodes, constants, stored: declared },
      shapes,
    );
    for (const node of nodes) {
      if (/Quantize|^QLinear|Integer$/.test(node.op))
        throw new InputError(
          `${network.graph.file} is quantised already, at ${quoted(node.name)}. Give the float model.`,
        );
      network.inputsOf(node, values).forEach((value, at) => {
        const name = node.inputs[at];
        if (name !== '' && !values.has(name)) node.inputs[at] = editor.addConstant(name, value);
      });
    }
    return editor;
  }

  copy(): GraphEditor {
    const { nodes, constants } = this.graph;
    const graph = { ...this.graph, nodes: nodes.map(copyOf), constants: new Map(constants) };
    return new GraphEditor(graph, new Map(this.shapes));
  }

  /** It sees no later edit. */
  network(): Network {
    return new Network(this.copy().graph);
  }

  /** Those whose weights are constants. */
  get layers(): Node[] {
    const { nodes, constants } = this.graph;
    return nodes.filter(({ op, inputs }) => LOWERINGS.has(op) && constants.has(inputs[1]));
  }

  shapeOf(name: string): number[] {
    return this.shapes.get(name) ?? this.constant(name).shape;
  }

  constant(name: string): Value {
    return this.graph.constants.get(name) as Value;
  }

  readersOf(name: string): Node[] {
    return this.graph.nodes.filter(({ op, inputs }) => op !== 'Shape' && inputs.includes(name));
  }

  lowering(layer: Node): Lowering {
    const [x, w] = layer.inputs.slice(0, 2).map((name) => this.shapeOf(name));
    return LOWERINGS.get(layer.op)?.lower(layer, x, w) as Lowering;
  }

  /** Of its output. */
  channelAxis({ op, outputs }: Node): number {
    return op === 'Conv' ? 1 : this.shapeOf(outputs[0]).length - 1;
  }

  /** Gives each weight's place in its tensor, its row and column in its GEMM, and its output channel. */
  forEachWeight(
    layer: Node,
    visit: (place: number, k: number, n: number, channel: number) => void,
  ): void {
    const { groups, taps, weights } = this.lowering(layer);
    for (const { weight, channel } of groups) {
      for (let k = 0; k < taps.length; k++) {
        for (let n = 0; n < weights.cols; n++)
          visit(weight + k * weights.perTap + n * weights.perCol, k, n, channel + n);
      }
    }
  }

  /** Changes a copy of a constant's values, which takes its place. */
  edit(name: string, change: (data: Float64Array) => void): void {
    const value = this.constant(name);
    const data = value.data.slice();
    change(data);
    this.graph.constants.set(name, { ...value, data: data.map(Math.fround) });
  }

  private unused(wanted: string): string {
    const isTaken = (name: string): boolean =>
      this.shapes.has(name) || this.graph.constants.has(name);
    let name = wanted;
    for (let count = 2; isTaken(name); count++) name = `${wanted}_${count}`;
    return name;
  }

  addConstant(wanted: string, value: Value): string {
    const name = this.unused(wanted);
    this.graph.constants.set(name, value);
    return name;
  }

  /** Puts new nodes between a tensor and all that reads it. `build` gets the tensor, and returns what stands for it. */
  interpose(name: string, build: (source: string, add: AddNode) => string): void {
    const { nodes } = this.graph;
    const producer = nodes.find(({ outputs }) => outputs.includes(name)) as Node;
    const source = this.unused(`${name}_before`);
    const shape = this.shapeOf(name);
    producer.outputs[producer.outputs.indexOf(name)] = source;
    this.shapes.set(source, shape);
    const made: Node[] = [];
    const last = build(source, (op, inputs, attributes = {}) => {
      const output = this.unused(`${name}_${op}`);
      this.shapes.set(output, shape);
      made.push(new Node(output, op, inputs, [output], producer.opset, attributes));
      return output;
    });
    for (const { outputs } of made) if (outputs[0] === last) outputs[0] = name;
    nodes.splice(nodes.indexOf(producer) + 1, 0, ...made);
  }

  /** The constant that is added to each of a layer's channels. It gets one if it has none. */
  biasOf(layer: Node): string {
    const [output] = layer.outputs;
    const channels = this.shapeOf(output)[this.channelAxis(layer)];
    const { type } = this.constant(layer.inputs[1]);
    const zeros = (): string => this.addConstant(`${layer.name}_bias`, allocate([channels], type));
    if (layer.op !== 'MatMul' && layer.number('beta', 1) === 1) {
      layer.inputs[2] ||= zeros();
      if (this.graph.constants.get(layer.inputs[2])?.data.length === channels)
        return layer.inputs[2];
    }
    const bias = zeros();
    const attributes = layer.opset < 7 ? { broadcast: 1 } : undefined;
    this.interpose(output, (source, add) => add('Add', [source, bias], attributes));
    return bias;
  }
}

export type AddNode = (op: string, inputs: string[], attributes?: Record<string, number>) => string;
