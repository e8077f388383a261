// Edits a float network. Its constant subgraphs are folded, and no two nodes share a constant.
import { InputError } from '../core/errors.js';
import { quoted } from '../core/wording.js';
import { type Graph, Node } from './graph.js';
import { Network, type Values } from './network.js';
import { arrayOperatorOf, operatorOf } from './operators/lookup.js';
import type { ArrayOperator } from './operators/operator.js';
import type { Lowering } from './operators/parts/lowering.js';
import { allocate, stridesOf, type Value } from './value.js';

/** Copies the tensor with only these indices of an axis, in this order. */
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

function layerOperator(layer: Node): ArrayOperator {
  return operatorOf(layer) as ArrayOperator;
}

export class GraphEditor {
  /** Edits replace a constant and never modify one in place. `shapes` has the shape of every other tensor, for one sample. */
  constructor(
    readonly graph: Graph,
    readonly shapes: Map<string, number[]>,
  ) {}

  static async of(network: Network, feed: Values): Promise<GraphEditor> {
    const values = await network.run(feed);
    const shapes = new Map([...values].map(([name, { shape }]) => [name, shape]));
    const nodes = network.steps.map(copyOf);
    const { outputs } = network.graph;
    const results = outputs.map((_, at) => network.outputOf(values, at));
    const constants = new Map(
      outputs.flatMap((name, at) => (values.has(name) ? [] : [[name, results[at]] as const])),
    );
    const outputTypes = results.map(({ type, shape }) => ({ type, rank: shape.length }));
    const editor = new GraphEditor({ ...network.graph, nodes, constants, outputTypes }, shapes);
    for (const node of nodes) {
      if (operatorOf(node).quantised)
        throw new InputError(
          `${network.graph.file} is quantised already, at ${quoted(node.name)}. Give the float model.`,
        );
      network.inputsOf(node, values).forEach((value, at) => {
        const name = node.inputs[at];
        // The copy holds its values, which a large folded constant computes on every reading.
        if (name !== '' && !values.has(name))
          node.inputs[at] = editor.addConstant(name, { ...value });
      });
    }
    return editor;
  }

  copy(): GraphEditor {
    const { nodes, constants } = this.graph;
    const graph = { ...this.graph, nodes: nodes.map(copyOf), constants: new Map(constants) };
    return new GraphEditor(graph, new Map(this.shapes));
  }

  /** A snapshot of the graph to run. Later edits do not affect it. */
  network(): Network {
    return new Network(this.copy().graph);
  }

  /** The nodes that run on the array and have constant weights. */
  get layers(): Node[] {
    const { nodes, constants } = this.graph;
    return nodes.filter((node) => arrayOperatorOf(node) && constants.has(node.inputs[1]));
  }

  shapeOf(name: string): number[] {
    return this.shapes.get(name) ?? this.constant(name).shape;
  }

  constant(name: string): Value {
    return this.graph.constants.get(name) as Value;
  }

  readersOf(name: string): Node[] {
    return this.graph.nodes.filter(
      (node) => node.inputs.includes(name) && !operatorOf(node).readsShapeOnly,
    );
  }

  lowering(layer: Node): Lowering {
    const [x, w] = layer.inputs.slice(0, 2).map((name) => this.shapeOf(name));
    return layerOperator(layer).lower(layer, x, w);
  }

  /** The axis of a layer's output that holds its channels. */
  channelAxis(layer: Node): number {
    return layerOperator(layer).outputChannelAxis(this.shapeOf(layer.outputs[0]).length);
  }

  /** Calls `visit` with each weight's flat index, its row k and column n in its GEMM, and its output channel. */
  forEachWeight(
    layer: Node,
    visit: (place: number, k: number, n: number, channel: number) => void,
  ): void {
    const { groups, taps, weights } = this.lowering(layer);
    for (const { weight, channel } of groups) {
      for (let k = 0; k < taps.length; k++) {
        for (let n = 0; n < weights.cols; n++)
          visit(weight + weights.taps[k] + n * weights.perCol, k, n, channel + n);
      }
    }
  }

  /** Replaces a constant by a copy that `change` has modified, rounded to float32. */
  edit(name: string, change: (data: Float64Array) => void): void {
    const value = this.constant(name);
    const data = value.data.slice();
    change(data);
    this.graph.constants.set(name, { ...value, data: data.map(Math.fround) });
  }

  private unusedName(wanted: string): string {
    const isTaken = (name: string): boolean =>
      this.shapes.has(name) || this.graph.constants.has(name);
    let name = wanted;
    for (let count = 2; isTaken(name); count++) name = `${wanted}_${count}`;
    return name;
  }

  addConstant(wanted: string, value: Value): string {
    const name = this.unusedName(wanted);
    this.graph.constants.set(name, value);
    return name;
  }

  /** Inserts nodes between a tensor and all its readers. `build` gets the tensor's new name, and returns the name of its replacement. */
  interpose(name: string, build: (source: string, add: AddNode) => string): void {
    const { nodes } = this.graph;
    const producer = nodes.find(({ outputs }) => outputs.includes(name)) as Node;
    const source = this.unusedName(`${name}_before`);
    const shape = this.shapeOf(name);
    producer.outputs[producer.outputs.indexOf(name)] = source;
    this.shapes.set(source, shape);
    const made: Node[] = [];
    const last = build(source, (op, inputs, attributes = {}) => {
      const output = this.unusedName(`${name}_${op}`);
      this.shapes.set(output, shape);
      made.push(new Node(output, op, inputs, [output], producer.opset, attributes));
      return output;
    });
    for (const { outputs } of made) if (outputs[0] === last) outputs[0] = name;
    nodes.splice(nodes.indexOf(producer) + 1, 0, ...made);
  }

  /** The name of the layer's per-channel bias. A layer without one is given a bias of zeros. */
  ensureBias(layer: Node): string {
    const [output] = layer.outputs;
    const channels = this.shapeOf(output)[this.channelAxis(layer)];
    const { type } = this.constant(layer.inputs[1]);
    const zeros = (): string => this.addConstant(`${layer.name}_bias`, allocate([channels], type));
    if (layerOperator(layer).takesBias && layer.number('beta', 1) === 1) {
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
