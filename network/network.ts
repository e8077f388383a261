// Runs a graph: its layers on whatever multiplies, and the rest on the host.
import { InputError, SystolithError } from '../core/errors.js';
import type { Range } from '../core/int-type.js';
import type { Warnings } from '../core/notices.js';
import { quoted } from '../core/wording.js';
import { multiply as multiplyFast } from '../golden/product.js';
import { classesOf } from './classes.js';
import type { Graph, Inputs, Node } from './graph.js';
import { Layer } from './layers/layer.js';
import { Origins } from './layers/origins.js';
import type { LayerProduct, Pass } from './layers/pass.js';
import type { Precision } from './layers/quantisation.js';
import { LOWERINGS } from './operators/parts/lowering.js';
import { OPERATORS, signatureOf } from './operators/registry.js';
import { checkTypes, type Signature } from './operators/signature.js';
import type { Value } from './value.js';

/** Gives a product's sums, row by row. They need last only until the next call. */
export type Multiply = (
  product: LayerProduct,
  layer: Layer,
  pass: Pass,
) => Float64Array | Promise<Float64Array>;

export interface RunSettings {
  /** Absent for a run as the model says, in float. */
  precision?: Precision;
  multiply?: Multiply;
  calibrate?: boolean;
  /** The next such run may overwrite this one's tensors. */
  recycle?: boolean;
  /** Sees each node's outputs, and may replace them. */
  after?: (node: Node, values: Values) => void;
}

/** Every tensor of a run that is not a constant, by name. */
export type Values = Map<string, Value>;

export class Network {
  /** The nodes that depend on the input, in order. */
  readonly steps: Node[] = [];
  readonly layers = new Map<Node, Layer>();
  private readonly constants: Map<string, Value>;
  private readonly origins: Origins;
  /** The nodes whose inputs were found to have the right types. */
  private readonly typed = new Set<Node>();

  constructor(
    readonly graph: Graph,
    private readonly warnings: Warnings = {},
  ) {
    this.constants = new Map(graph.constants);
    this.origins = new Origins(graph, this.constants);
    const known = new Set(['', ...graph.inputs.map(({ name }) => name), ...graph.constants.keys()]);
    const need = (name: string): void => {
      if (!known.has(name))
        throw new InputError(
          `${graph.file} uses ${quoted(name)} before anything gives it. Export it again.`,
        );
    };
    for (const node of graph.nodes) {
      node.inputs.forEach(need);
      const twice = node.outputs.find((name) => name !== '' && known.has(name));
      if (twice)
        throw new InputError(`${graph.file} gives ${quoted(twice)} twice. Export it again.`);
      for (const name of node.outputs) known.add(name);
      const isLayer = LOWERINGS.has(node.op);
      if (isLayer) this.layers.set(node, this.layerFor(node));
      if (isLayer || node.inputs.some((name) => name !== '' && !this.constants.has(name)))
        this.steps.push(node);
      else this.explaining(node, () => this.evaluate(node, this.constants));
      this.origins.follow(node);
    }
    graph.outputs.forEach(need);
  }

  private layerFor(node: Node): Layer {
    const told = new Set<string>();
    return new Layer(node, this.origins, (notice) => {
      if (!told.has(notice))
        this.warnings.onWarning?.(
          `The layer ${quoted(node.name)} of ${this.graph.file} ${notice}.`,
        );
      told.add(notice);
    });
  }

  /** The range that each layer's input was seen in. */
  get calibration(): Range[] {
    return [...this.layers.values()].map(({ seen }) => seen);
  }

  set calibration(ranges: Range[]) {
    [...this.layers.values()].forEach((layer, at) => (layer.seen = ranges[at]));
  }

  inputsOf(node: Node, values: Values): Inputs {
    return node.inputs.map((name) => values.get(name) ?? this.constants.get(name)) as Inputs;
  }

  outputOf(values: Values, index = 0): Value {
    const name = this.graph.outputs[index];
    return (values.get(name) ?? this.constants.get(name)) as Value;
  }

  async run(
    feeds: Values,
    { precision, multiply = multiplyFast, calibrate, recycle = false, after }: RunSettings = {},
  ): Promise<Values> {
    const values = new Map(feeds);
    for (const node of this.steps) {
      node.recycles = recycle;
      const layer = this.layers.get(node);
      if (!layer) {
        this.explaining(node, () => this.evaluate(node, values));
        after?.(node, values);
        continue;
      }
      const inputs = this.inputsOf(node, values);
      this.explaining(node, () => this.checkTypesOnce(node, values));
      if (calibrate) this.explaining(node, () => layer.observe(inputs));
      const pass = this.explaining(node, () => layer.begin(inputs, precision));
      const output = this.explaining(node, () =>
        node.output(pass.lowering.shape, pass.epilogue.type),
      );
      for (const [index, product] of pass.products.entries()) {
        const sums = multiply(product, layer, pass);
        pass.finishAll(index, sums instanceof Promise ? await sums : sums, output.data);
      }
      values.set(node.outputs[0], output);
      after?.(node, values);
    }
    return values;
  }

  /** The outputs of a node on the host. */
  compute(node: Node, values: Values): Value[] {
    return [OPERATORS.get(node.op)?.run(node, this.inputsOf(node, values)) ?? []].flat();
  }

  private checkTypesOnce(node: Node, values: Values): void {
    if (this.typed.has(node)) return;
    checkTypes(node, signatureOf(node.op) as Signature, this.inputsOf(node, values));
    this.typed.add(node);
  }

  private evaluate(node: Node, values: Values): void {
    this.checkTypesOnce(node, values);
    this.compute(node, values).forEach(
      (value, at) => node.outputs[at] && values.set(node.outputs[at], value),
    );
  }

  /** An operator says just what is wrong. One that trips over a malformed node is told the same way. */
  private explaining<Result>(node: Node, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      const cause =
        error instanceof SystolithError
          ? error.message.replace(/\.$/, '')
          : 'its inputs or attributes are not as ONNX defines them';
      const cure = cause.includes('. ')
        ? ''
        : ' Check the shape of the inputs, or export the model again.';
      throw new InputError(
        `Cannot run the ${node.op} node ${quoted(node.name)} of ${this.graph.file}: ${cause}.${cure}`,
        { cause: error },
      );
    }
  }

  classesOf(scores: Float64Array): number[] {
    return classesOf(scores, this.origins.lastOperator(this.graph.outputs[0]));
  }
}
