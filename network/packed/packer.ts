// Packs a network while it runs for the first time, which shows each tensor's shape and type. A node that the
// kernels cannot compute exactly stays as it is, between steps that unpack its inputs and pack its outputs.
import { sizeOf } from '../../core/tensor.js';
import type { Inputs, Node } from '../graph.js';
import type { Network, RunSettings, Values } from '../network.js';
import { arrayOperatorOf, hostOperatorOf, operatorOf } from '../operators/lookup.js';
import { checkTypes } from '../operators/signature.js';
import { broadcastsTo, isFloat, type Value } from '../value.js';
import type { Arena } from './arena.js';
import { blockRows, Chain, type Head, type Link, readTensors } from './chain.js';
import { describeLayer, PackedLayer } from './layer.js';
import { encodeStage } from './layer-stages.js';
import { pickPixels } from './pixels.js';
import { type Block, formulaStage, type Operand } from './stages.js';
import { Layout, PackedTensor } from './tensor.js';

export type Step =
  | { kind: 'node'; node: Node }
  | { kind: 'pack' | 'unpack'; name: string; tensor: PackedTensor }
  | { kind: 'chain'; chain: Chain };

/** The chain that the next node may still extend. It ends in the tensor `name`. */
interface OpenChain {
  name: string;
  layout: Layout;
  head: Head;
  links: Link[];
}

/** The types whose values a float32 holds. */
const PACKABLE_TYPE = /^(float32|bool|u?int([2-9]|1[0-6]))$/;
/** Nothing more is packed past these, so that the arena stays within its 4 GB when every tensor is kept twice. */
const MAX_ARENA_BYTES = 2 ** 30;
const MAX_VALUES = 2 ** 25;

function isPackable({ rows, lanes, type }: Layout): boolean {
  return PACKABLE_TYPE.test(type) && rows > 0 && rows * lanes <= MAX_VALUES;
}

export class Packer {
  private readonly readers = new Map<string, Node[]>();
  private readonly packed = new Map<string, PackedTensor>();
  private open: OpenChain | undefined;
  private block: Block | undefined;

  /** `emit` runs each step as it is made, which adds the step's outputs to `values`. */
  constructor(
    private readonly network: Network,
    private readonly settings: Pick<RunSettings, 'precision' | 'calibrate'>,
    private readonly arena: Arena,
    private readonly values: Values,
    private readonly emit: (step: Step) => void,
  ) {
    for (const node of network.steps)
      for (const name of new Set(node.inputs))
        this.readers.set(name, [...(this.readers.get(name) ?? []), node]);
  }

  packAll(): void {
    for (const node of this.network.steps) {
      const hasRoom = this.arena.used < MAX_ARENA_BYTES;
      if (hasRoom && (this.addLayer(node) || this.addFormula(node) || this.addPixels(node)))
        continue;
      this.unpack(node.inputs);
      this.emit({ kind: 'node', node });
    }
    this.unpack(this.network.graph.outputs);
  }

  private addLayer(node: Node): boolean {
    const layer = this.network.layers.get(node);
    const [name, ...others] = node.inputs;
    if (!layer || !this.varies(name) || others.some((other) => this.varies(other))) return false;
    const { precision, calibrate } = this.settings;
    const { quantised } = operatorOf(node);
    // Calibration records the input as it is, and a quantised layer's packed input has lost its zero point.
    if (calibrate && quantised) return false;
    const description = this.tryOut(node, (inputs) => {
      const [x] = inputs;
      // The grid of a product of plain integers depends on their values.
      if (!isFloat(x.type) && !quantised) return undefined;
      return describeLayer(layer, layer.begin(inputs, precision), x);
    });
    if (!description || ![description.input, description.output].every(isPackable)) return false;
    const { input, output, pass } = description;
    const { head, links } = this.continueFrom(name, input.axis);
    const packed = new PackedLayer(this.arena, description);
    const stage = encodeStage(this.arena, input, pass) ?? ((): void => undefined);
    this.emitChain(head, [...links, { node, stage }], packed.source);
    this.open = { name: node.outputs[0], layout: output, head: packed, links: [] };
    return true;
  }

  /** An elementwise node is packed if an input is or a layer follows, and its other operands are a second such tensor or vary only by channel. */
  private addFormula(node: Node): boolean {
    const names = [...new Set(node.inputs.filter((name) => this.varies(name)))];
    const from = names.map((name) => this.layoutOf(name)).find(Boolean) ?? this.layoutFor(node);
    if (!from || names.length > 2) return false;
    const found = this.tryOut(node, (inputs) => {
      const formula = hostOperatorOf(node)?.formula?.(node, inputs);
      const tensors = names.map((name) => inputs[node.inputs.indexOf(name)]);
      const fits = (tensor: Value): boolean =>
        formula?.operands.includes(tensor) === true &&
        tensor.shape.join() === from.shape.join() &&
        PACKABLE_TYPE.test(tensor.type);
      if (!formula || !tensors.every(fits)) return undefined;
      const operands = formula.operands.map((operand): Operand | undefined =>
        tensors.includes(operand)
          ? operand === tensors[0]
            ? 'values'
            : 'other'
          : perChannel(operand, from),
      );
      const layout = new Layout(from.shape, formula.type ?? formula.operands[0].type, from.axis);
      const isWhole = operands.every((operand) => operand !== undefined);
      return isWhole && isPackable(layout) ? { formula, operands, layout } : undefined;
    });
    if (!found) return false;
    const { formula, operands, layout } = found;
    const readsOther = names.length > 1;
    const { head, links } = readsOther
      ? this.begin(names, from.axis)
      : this.continueFrom(names[0], from.axis);
    const stage = formulaStage(this.arena, layout, formula, operands);
    this.open = {
      name: node.outputs[0],
      layout,
      head,
      links: [...links, { node, stage, readsOther }],
    };
    return true;
  }

  private addPixels(node: Node): boolean {
    const [name, ...others] = node.inputs;
    const from = this.layoutOf(name) ?? this.layoutFor(node);
    const operator = hostOperatorOf(node);
    if (from?.axis !== 1 || !isPackable(from) || others.some((other) => this.varies(other)))
      return false;
    const found = this.tryOut(node, (inputs) => {
      const pixels = operator?.pixels?.(node, inputs);
      return (
        pixels &&
        operator && { pixels, output: new Layout(operator.shape(node, inputs, 0), from.type, 1) }
      );
    });
    if (
      !found ||
      !isPackable(found.output) ||
      found.pixels.sources.length * found.output.rows > MAX_VALUES
    )
      return false;
    const { pixels, output } = found;
    this.close();
    const head = pickPixels(this.arena, node, pixels, { input: this.pack(name, 1), output });
    this.open = { name: node.outputs[0], layout: output, head, links: [] };
    return true;
  }

  /** The layout that a node's first input should get, if only nodes that can be packed lie between it and a layer. */
  private layoutFor(node: Node): Layout | undefined {
    const value = this.values.get(node.inputs[0]);
    let next: Node | undefined = node;
    while (next && (hostOperatorOf(next)?.formula ?? hostOperatorOf(next)?.pixels))
      next = this.readers.get(next.outputs[0])?.at(0);
    const axis = value && next && arrayOperatorOf(next)?.inputChannelAxis(next, value.shape.length);
    return value && axis !== undefined && axis in value.shape
      ? new Layout(value.shape, value.type, axis)
      : undefined;
  }

  /** Calls `describe` with empty tensors for the inputs that vary. If it fails, the node's own run will say why, or manage. */
  private tryOut<Found>(node: Node, describe: (inputs: Inputs) => Found): Found | undefined {
    const blanks: Values = new Map();
    for (const name of node.inputs) {
      const like = this.layoutOf(name) ?? this.values.get(name);
      if (like) blanks.set(name, { shape: like.shape, type: like.type, data: new Float64Array() });
    }
    try {
      const inputs = this.network.inputsOf(node, blanks);
      checkTypes(node, operatorOf(node), inputs);
      return describe(inputs);
    } catch {
      return undefined;
    }
  }

  private varies(name: string): boolean {
    return this.values.has(name) || this.layoutOf(name) !== undefined;
  }

  private layoutOf(name: string): Layout | undefined {
    return this.open?.name === name ? this.open.layout : this.packed.get(name)?.layout;
  }

  /** Takes over the open chain if only one node reads its end. Otherwise the tensor is stored, and a new chain reads it. */
  private continueFrom(name: string, axis: number): Pick<OpenChain, 'head' | 'links'> {
    const { open } = this;
    const isShared =
      this.readers.get(name)?.length !== 1 || this.network.graph.outputs.includes(name);
    if (open?.name !== name || open.layout.axis !== axis || isShared)
      return this.begin([name], axis);
    this.open = undefined;
    return open;
  }

  private begin(names: string[], axis: number): Pick<OpenChain, 'head' | 'links'> {
    this.close();
    const [first, second] = names.map((name) => this.pack(name, axis));
    return { head: readTensors(first, second), links: [] };
  }

  private close(): void {
    if (!this.open) return;
    const { name, layout, head, links } = this.open;
    const tensor = new PackedTensor(this.arena, layout);
    this.open = undefined;
    this.packed.set(name, tensor);
    this.emitChain(head, links, tensor);
  }

  private emitChain(head: Head, links: Link[], output: PackedTensor): void {
    const length = blockRows(output.layout) * output.layout.lanes;
    const allocate = (): Float32Array => this.arena.allocate(Float32Array, length);
    if (!this.block || this.block.values.length < length)
      this.block = { values: allocate(), other: allocate() };
    this.emit({ kind: 'chain', chain: new Chain(this.arena, this.block, head, links, output) });
  }

  private pack(name: string, axis: number): PackedTensor {
    const known = this.packed.get(name);
    if (known?.layout.axis === axis) return known;
    this.unpack([name]);
    const { shape, type } = this.values.get(name) as Value;
    const tensor = new PackedTensor(this.arena, new Layout(shape, type, axis));
    this.packed.set(name, tensor);
    this.emit({ kind: 'pack', name, tensor });
    return tensor;
  }

  private unpack(names: readonly string[]): void {
    this.close();
    for (const name of names) {
      const tensor = this.packed.get(name);
      if (tensor && !this.values.has(name)) this.emit({ kind: 'unpack', name, tensor });
    }
  }
}

/** The constant's values, if it has one for all or one for each channel. */
function perChannel({ shape, data }: Value, layout: Layout): Operand | undefined {
  const length = shape.at(layout.axis - layout.shape.length) ?? 1;
  const fits = broadcastsTo(shape, layout.shape) && sizeOf(shape) === length;
  return fits ? data : undefined;
}
