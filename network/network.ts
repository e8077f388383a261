// Runs a graph: the layers' GEMMs through a `Multiply` function, and all other nodes on the host.
import { InputError, SystolithError } from '../core/errors.js';
import type { Range } from '../core/int-type.js';
import type { Warnings } from '../core/notices.js';
import { quoted } from '../core/wording.js';
import { multiply as multiplyFast } from '../golden/product.js';
import { classify } from './classes.js';
import type { Graph, Inputs, Node } from './graph.js';
import { isLargeWeight, recomputed } from './large-weights.js';
import { Layer } from './layers/layer.js';
import { Origins } from './layers/origins.js';
import type { LayerProduct, Pass } from './layers/pass.js';
import type { Precision } from './layers/quantisation.js';
import { arrayOperatorOf, hostOperatorOf, operatorOf } from './operators/lookup.js';
import { checkTypes } from './operators/signature.js';
import type { Value } from './value.js';

/** Computes one GEMM's sums in row-major order. The next call may overwrite the array. */
export type Multiply = (
  product: LayerProduct,
  layer: Layer,
  pass: Pass,
) => Float64Array | Promise<Float64Array>;

export interface RunSettings {
  /** The array's number formats. Without it, the model runs in its own types. */
  precision?: Precision;
  multiply?: Multiply;
  /** Record the range of each layer's input. */
  calibrate?: boolean;
  /** Reuse arrays between runs, so the next run with this setting overwrites this one's tensors. */
  recycle?: boolean;
  /** Called after each node. It may replace the node's outputs in `values`. */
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
  /** The nodes whose input types have been checked. */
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
      const isLayer = arrayOperatorOf(node) !== undefined;
      if (isLayer) this.layers.set(node, this.buildLayer(node));
      if (isLayer || node.inputs.some((name) => name !== '' && !this.constants.has(name)))
        this.steps.push(node);
      else this.fold(node);
      this.origins.follow(node);
    }
    graph.outputs.forEach(need);
  }

  /** Large weights that are folded, as by dequantising them, are computed again when their layer reads them. */
  private fold(node: Node): void {
    const { constants, graph } = this;
    this.explainErrors(node, () => this.evaluate(node, constants));
    const [name] = node.outputs;
    const value = constants.get(name);
    if (!value || !isLargeWeight(graph, name, value)) return;
    const compute = (): Float64Array => this.compute(node, constants)[0].data;
    constants.set(name, recomputed(value, compute));
  }

  private buildLayer(node: Node): Layer {
    const told = new Set<string>();
    return new Layer(node, this.origins, (notice) => {
      if (!told.has(notice))
        this.warnings.onWarning?.(
          `The layer ${quoted(node.name)} of ${this.graph.file} ${notice}.`,
        );
      told.add(notice);
    });
  }

  /** The calibrated range of each layer's input. */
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

  async run(feeds: Values, settings: RunSettings = {}): Promise<Values> {
    const { multiply, after } = settings;
    const values = new Map(feeds);
    for (const node of this.steps) {
      const layer = this.layers.get(node);
      if (layer && multiply) {
        const { pass, output } = this.beginLayer(layer, values, settings);
        for (const [index, product] of pass.products.entries()) {
          const sums = multiply(product, layer, pass);
          pass.finishAll(index, sums instanceof Promise ? await sums : sums, output.data);
        }
      } else this.runNode(node, values, settings);
      after?.(node, values);
    }
    return values;
  }

  /** Adds one node's outputs to `values`, computing a layer's GEMMs directly. Returns a layer's pass. */
  runNode(node: Node, values: Values, settings: RunSettings): Pass | undefined {
    const layer = this.layers.get(node);
    if (!layer) {
      node.recycles = settings.recycle ?? false;
      this.explainErrors(node, () => this.evaluate(node, values));
      return undefined;
    }
    const { pass, output } = this.beginLayer(layer, values, settings);
    for (const [index, product] of pass.products.entries())
      pass.finishAll(index, multiplyFast(product), output.data);
    return pass;
  }

  /** Prepares a layer's GEMMs, and adds its output to `values`, for the caller to fill. */
  private beginLayer(
    layer: Layer,
    values: Values,
    { precision, calibrate, recycle = false }: RunSettings,
  ): { pass: Pass; output: Value } {
    const { node } = layer;
    const inputs = this.inputsOf(node, values);
    node.recycles = recycle;
    return this.explainErrors(node, () => {
      this.checkTypesOnce(node, values);
      if (calibrate) layer.observe(inputs[0].data, inputs[1]);
      const pass = layer.begin(inputs, precision);
      const output = node.output(pass.lowering.shape, pass.epilogue.type);
      values.set(node.outputs[0], output);
      return { pass, output };
    });
  }

  /** Runs a host node, and returns its outputs. */
  compute(node: Node, values: Values): Value[] {
    return [hostOperatorOf(node)?.run(node, this.inputsOf(node, values)) ?? []].flat();
  }

  private checkTypesOnce(node: Node, values: Values): void {
    if (this.typed.has(node)) return;
    checkTypes(node, operatorOf(node), this.inputsOf(node, values));
    this.typed.add(node);
  }

  private evaluate(node: Node, values: Values): void {
    this.checkTypesOnce(node, values);
    this.compute(node, values).forEach((value, at) => {
      if (node.outputs[at]) values.set(node.outputs[at], value);
    });
  }

  /** Adds the node and the file to an operator's error. Any other exception is reported as a malformed node. */
  explainErrors<Result>(node: Node, work: () => Result): Result {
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
    const { scale, zero } = this.graph.scoreQuantisation ?? { scale: 1, zero: 0 };
    // Quantisation keeps the order of several scores, but moves the threshold for a single one.
    const reals = scores.length === 1 ? Float64Array.of((scores[0] - zero) * scale) : scores;
    return classify(reals, this.origins.meaningOf(this.graph.outputs[0]));
  }
}
