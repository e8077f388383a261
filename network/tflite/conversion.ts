// The graph that a TFLite model is being converted to. It tracks the order of each tensor's axes,
// and adds a Transpose only when an operator needs another order.
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { counted, quoted } from '../../core/wording.js';
import { type Attribute, Node } from '../graph.js';
import { codeOf } from '../onnx/tensor.js';
import { operatorOf } from '../operators/lookup.js';
import { runsOnArray } from '../operators/operator.js';
import type { Shaped } from '../operators/parts/shapes.js';
import { MAX_SHAPE_VALUES, scalar, transposed, type Value, vector } from '../value.js';
import {
  decodeValues,
  isQuantised,
  type Operation,
  type Tensor,
  Unsupported,
} from './operation.js';
import { ownOrder, permutation, type View } from './orders.js';

/** The version of ONNX's operators that the nodes follow. */
export const OPSET = 20;

/** Adds the nodes for one operator, and returns a view of each of its outputs. */
export type Converter = (operation: Operation, graph: Conversion) => View | View[];
export type Attributes = Record<string, Attribute>;

export interface ConversionSettings {
  /** Quantised tensors become floats. */
  dequantise: boolean;
  /** Large constants get no values. */
  shapesOnly: boolean;
  /** Tensors may share a buffer, so a small file could otherwise decode to any number of values. */
  maxValues: number;
}

/** A run has one sample, so a dynamic batch leaves the shape known. */
function isMeasured({ signature }: Tensor): boolean {
  return !signature.includes(-1, 1);
}

export class Conversion {
  readonly nodes: Node[] = [];
  readonly constants = new Map<string, Value>();
  /** Each continues a sentence that starts with the file's name. */
  readonly notices = new Set<string>();
  /** The shapes that the file states for the outputs of refused operators. */
  readonly statedShapes = new Map<string, number[]>();
  /** The next nodes and constants are named after this. */
  stem = 'input';
  /** The first view of a tensor is the one that its operator gave. */
  private readonly views = new Map<Tensor, View[]>();
  /** The shapes that are known before the model runs. */
  private readonly shapes = new Map<string, number[]>();
  private readonly uses = new Map<string, number>();
  private decoded = 0;

  constructor(private readonly settings: ConversionSettings) {}

  /** Whether the graph holds the tensor as the model's quantised integers. */
  keepsIntegers(tensor: Tensor): boolean {
    return isQuantised(tensor) && !this.settings.dequantise;
  }

  /** Reserves a name, adding a number if it is taken. */
  claim(wanted: string): string {
    const count = (this.uses.get(wanted) ?? 0) + 1;
    this.uses.set(wanted, count);
    return count === 1 ? wanted : this.claim(`${wanted}_${count}`);
  }

  constant(value: Value): string {
    const name = this.claim(`${this.stem}_constant`);
    this.constants.set(name, value);
    return name;
  }

  integers(values: number[]): string {
    return this.constant(vector(values));
  }

  /** Adds a node, and returns the name of its output. */
  add(op: string, inputs: string[], attributes: Attributes = {}): string {
    return this.addNode(op, inputs, attributes, 1).outputs[0];
  }

  /** Converts the graph's tensor `name` to the type that the model gives `output`. */
  cast(name: string, output: Tensor): string {
    if (output.type === 'float16' || isQuantised(output))
      throw new Unsupported(`to ${output.type}`);
    return this.add('Cast', [name], { to: codeOf(output.type) });
  }

  addNode(op: string, inputs: string[], attributes: Attributes, count: number): Node {
    const operator = operatorOf({ op });
    const wanted = runsOnArray(operator) ? this.stem : `${this.stem}_${op}`;
    const outputs = Array.from({ length: count }, () => this.claim(wanted));
    const kinds = Object.keys(attributes).map(
      (key) => [key, operator.attributes?.[key].kind as string] as const,
    );
    const node = new Node(outputs[0], op, inputs, outputs, OPSET, attributes, new Map(kinds));
    this.nodes.push(node);
    this.inferShapes(node);
    return node;
  }

  private inferShapes(node: Node): void {
    const known = node.inputs.map((name): Shaped | undefined => {
      const shape = this.shapes.get(name);
      return this.constants.get(name) ?? (shape && { shape });
    });
    const computedShape = node.op === 'Reshape' && !known[1]?.data;
    if (computedShape || known.some((each, at) => !each && node.inputs[at] !== '')) return;
    node.outputs.forEach((name, at) =>
      this.shapes.set(name, operatorOf(node).shape(node, known as Shaped[], at)),
    );
  }

  /** Records what holds a tensor. The converters rely on the shapes that the file states, so those are checked here. */
  define(tensor: Tensor, view: View): void {
    const { name, shape, signature } = tensor;
    this.views.set(tensor, [view]);
    const stored = this.shapes.get(view.name);
    const found =
      stored && permutation(view.order, ownOrder(stored.length)).map((at) => stored[at]);
    const fits =
      signature.length === view.order.length &&
      signature.every((length, axis) => length < 0 || length === (found?.[axis] ?? length));
    // Some converters leave out the shapes of all but the inputs.
    if (shape.length === 0 && found) Object.assign(tensor, { shape: found, signature: found });
    else if (shape.length > 0 && !fits)
      throw new InputError(
        `it gives ${found?.join(' × ') ?? counted(view.order.length, 'dimension')}, but the file says that ${quoted(name)} is ${shape.join(' × ')}`,
      );
  }

  defineInput(tensor: Tensor, name: string): void {
    if (isMeasured(tensor)) this.shapes.set(name, tensor.shape);
    const order = ownOrder(tensor.shape.length);
    const dequantises = isQuantised(tensor) && !this.keepsIntegers(tensor);
    this.define(tensor, {
      name: dequantises ? this.dequantised(tensor, { name, order }) : name,
      order,
    });
  }

  /** Stands in for a refused operator with a node that cannot run, so that the later operators can still be checked and measured. */
  assume({ inputs, outputs }: Operation, problem: string): void {
    const sources = inputs.flatMap((tensor) => (tensor && this.views.get(tensor)?.[0].name) ?? []);
    const names = outputs.map((tensor) => {
      const name = this.claim(this.stem);
      this.views.set(tensor, [{ name, order: ownOrder(tensor.shape.length) }]);
      if (isMeasured(tensor)) this.statedShapes.set(name, tensor.shape);
      return name;
    });
    this.nodes.push(new Node(this.stem, `TFLite's ${problem}`, sources, names, OPSET, {}));
  }

  /** The order that the tensor can be read in with no Transpose. */
  orderOf(tensor: Tensor): number[] {
    return this.views.get(tensor)?.[0].order ?? ownOrder(tensor.shape.length);
  }

  /** The tensor as it is stored. */
  view(tensor: Tensor): View {
    const order = this.orderOf(tensor);
    return { name: this.read(tensor, order), order };
  }

  /** The tensor in this order, by default the model's. An order with more axes adds leading ones, as broadcasting does. */
  read(tensor: Tensor, order = ownOrder(this.orderOf(tensor).length)): string {
    const views = this.views.get(tensor) ?? [];
    const found = views.find((view) => view.order.join() === order.join());
    if (found) return found.name;
    const rank = this.orderOf(tensor).length;
    if (rank > order.length)
      throw new InputError(
        `${quoted(tensor.name)} has ${counted(rank, 'dimension')}, and it needs ${order.length}`,
      );
    if (views.length === 0) return this.readConstant(tensor, order);
    const name = this.reorder(views[0], order);
    views.push({ name, order });
    return name;
  }

  private reorder(view: View, order: number[]): string {
    const added = ownOrder(order.length - view.order.length);
    const name =
      added.length > 0 ? this.add('Unsqueeze', [view.name, this.integers(added)]) : view.name;
    const perm = permutation([...added, ...view.order.map((axis) => axis + added.length)], order);
    return perm.every((axis, at) => axis === at) ? name : this.add('Transpose', [name], { perm });
  }

  private readConstant(tensor: Tensor, order: number[]): string {
    this.decoded += sizeOf(tensor.shape);
    if (this.decoded > this.settings.maxValues)
      throw new Unsupported('with constants that are many times larger than the file');
    const shape = [
      ...new Array<number>(order.length - tensor.shape.length).fill(1),
      ...tensor.shape,
    ];
    const type = tensor.type === 'float16' ? 'float32' : tensor.type;
    const name = this.constant(
      this.settings.shapesOnly && sizeOf(shape) > MAX_SHAPE_VALUES
        ? { shape: order.map((axis) => shape[axis]), type, data: new Float64Array() }
        : transposed({ shape, type, data: decodeValues(tensor) }, order),
    );
    return isQuantised(tensor) && !this.keepsIntegers(tensor)
      ? this.dequantised(tensor, { name, order })
      : name;
  }

  /** As `read`, but as floats even where the graph keeps the tensor's integers. */
  readReal(tensor: Tensor, order: number[]): string {
    const name = this.read(tensor, order);
    return this.keepsIntegers(tensor) ? this.dequantised(tensor, { name, order }) : name;
  }

  /** The names of the tensor's scales and zero points. */
  scaling({ scales, zeros, type }: Tensor): string[] {
    const values =
      scales.length > 1
        ? [vector(scales, 'float32'), vector(zeros, type)]
        : [scalar(scales[0]), scalar(zeros[0], type)];
    return values.map((value) => this.constant(value));
  }

  private dequantised(tensor: Tensor, { name, order }: View): string {
    const axis = order.indexOf(tensor.axis + order.length - tensor.shape.length);
    return this.add(
      'DequantizeLinear',
      [name, ...this.scaling(tensor)],
      tensor.scales.length > 1 ? { axis } : {},
    );
  }
}
