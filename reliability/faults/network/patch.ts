// One sample's clean run, kept whole. Errors in a layer's sums are patched into it, just what depends on
// them is worked out again, and everything is put back.
import { multiply } from '../../../golden/product.js';
import type { Node } from '../../../network/graph.js';
import type { Layer } from '../../../network/layers/layer.js';
import type { Pass } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Network, Values } from '../../../network/network.js';
import { ELEMENTWISE } from '../../../network/operators/elementwise.js';
import { Mapping } from '../../../network/operators/parts/mapping.js';
import { Pool } from '../../../network/operators/pools.js';
import { Marks } from '../../../network/operators/parts/windows.js';
import { type Fate, fateAt } from './impact.js';

/** An error is added to an integer sum. In floating point that could round, so it is the wrong sum itself. */
export function struckSum({ float }: Precision, sum: number, error: number | undefined): number {
  return float ? (error ?? sum) : sum + (error ?? 0);
}

export interface CleanLayer {
  node: Node;
  pass: Pass;
  /** Of each product. */
  sums: Float64Array[];
}

/** A tensor's values, with the places that were patched and what those held. Tensors that share values share this. */
class Patchable {
  readonly places: number[] = [];
  private readonly before: number[] = [];

  constructor(readonly data: Float64Array) {}

  set(place: number, value: number): void {
    if (this.data[place] === value) return;
    this.places.push(place);
    this.before.push(this.data[place]);
    this.data[place] = value;
  }

  restore(): void {
    for (let at = this.places.length - 1; at >= 0; at--)
      this.data[this.places[at]] = this.before[at];
    this.places.length = this.before.length = 0;
  }
}

interface Step {
  node: Node;
  inputs: Patchable[];
  outputs: Patchable[];
  /** Brings the outputs up to date. Returns true if a layer's integers changed. */
  update: (() => boolean) | (() => void);
}

export class PatchedRun {
  private readonly tensors = new Map<Float64Array, Patchable>();
  private readonly steps: Step[];
  private readonly outputs: Patchable[];

  static async of(network: Network, feed: Values, precision: Precision): Promise<PatchedRun> {
    const layers = new Map<Layer, CleanLayer>();
    const values = await network.run(feed, {
      precision,
      multiply(product, layer, pass) {
        const sums = multiply(product).slice();
        if (!layers.has(layer)) layers.set(layer, { node: layer.node, pass, sums: [] });
        layers.get(layer)?.sums.push(sums);
        return sums;
      },
    });
    return new PatchedRun(network, values, [...layers.values()], precision);
  }

  private constructor(
    private readonly network: Network,
    readonly values: Values,
    readonly layers: CleanLayer[],
    private readonly precision: Precision,
  ) {
    this.steps = network.steps.map((node) => this.stepOf(node));
    this.outputs = network.graph.outputs.map((_, at) =>
      this.tensor(network.outputOf(values, at).data),
    );
  }

  /** `errors` are in a product's sums, by place. `read` sees the first output while it is patched, and whether any other changed. */
  patch(
    layer: number,
    product: number,
    errors: Map<number, number>,
    read: (first: Float64Array, othersChanged: boolean) => void,
  ): Fate {
    const { node, pass, sums } = this.layers[layer];
    const first = this.steps.findIndex((step) => step.node === node);
    const [target] = this.steps[first].outputs;
    const { cols } = pass.lowering.weights;
    for (const [at, error] of errors) {
      const place = pass.placeOf(product, Math.floor(at / cols), at % cols);
      const sum = struckSum(this.precision, sums[product][at], error);
      target.set(place, pass.finish(sum, product, at % cols, place));
    }
    let fate: Fate = 'requantisation';
    for (let index = first + 1; index < this.steps.length; index++) {
      const step = this.steps[index];
      if (!step.inputs.some(isPatched)) continue;
      const spread = step.update() === true;
      if (fate !== 'later')
        fate = spread ? 'later' : fateAt(step.node.op, this.network.layers.has(step.node));
    }
    if (this.outputs.some(isPatched)) fate = 'output';
    read(this.outputs[0].data, this.outputs.slice(1).some(isPatched));
    for (const tensor of this.tensors.values()) if (isPatched(tensor)) tensor.restore();
    return fate;
  }

  private tensor(data: Float64Array): Patchable {
    if (!this.tensors.has(data)) this.tensors.set(data, new Patchable(data));
    return this.tensors.get(data) as Patchable;
  }

  private stepOf(node: Node): Step {
    const { network, values } = this;
    const [inputs, outputs] = [node.inputs, node.outputs].map((names) =>
      names.flatMap((name) => values.get(name) ?? []).map(({ data }) => this.tensor(data)),
    );
    const operands = network.inputsOf(node, values);
    const [output] = outputs;
    const whole = (): void =>
      network
        .compute(node, values)
        .forEach(({ data }, index) =>
          data.forEach((value, place) => outputs.at(index)?.set(place, value)),
        );
    const step = (update: Step['update']): Step => ({ node, inputs, outputs, update });
    const clean = this.layers.find((layer) => layer.node === node);
    if (clean) return step(this.layerUpdate(clean, output));
    // It only gives the same values another shape.
    if (inputs.includes(output) || node.op === 'Shape') return { ...step(whole), inputs: [] };
    if (node.op === 'MaxPool' || node.op === 'AveragePool')
      return step(this.poolUpdate(new Pool(node, operands[0]), inputs[0], output));
    const formula = ELEMENTWISE[node.op]?.(node, operands);
    const aligned = ({ data }: Patchable): boolean =>
      data.length === output.data.length && !!formula?.operands.some((each) => each.data === data);
    if (!formula || !inputs.every(aligned)) return step(whole);
    const mapping = new Mapping(formula, node);
    return step(() => {
      for (const { places } of inputs)
        for (const place of places) output.set(place, mapping.at(place));
    });
  }

  private poolUpdate(pool: Pool, input: Patchable, output: Patchable): Step['update'] {
    const { windows } = pool;
    const source = this.tensor(pool.source);
    const marks = new Marks(output.data.length);
    const area = windows.starts.length;
    const inputArea = windows.places.length;
    return () => {
      for (const place of input.places) {
        source.set(windows.placeOf(place), input.data[place]);
        windows.covering(place, marks, Math.floor(place / inputArea) * area);
      }
      for (const place of marks.take())
        output.set(place, pool.at(Math.floor(place / area), place % area));
    };
  }

  /** Multiplies again just the rows that read a changed integer. */
  private layerUpdate({ node, pass }: CleanLayer, output: Patchable): Step['update'] {
    const operands = this.network.inputsOf(node, this.values);
    const input = this.tensor(operands[0].data);
    const source = this.tensor(pass.source);
    const others = node.inputs
      .slice(1)
      .flatMap((name) => this.values.get(name) ?? [])
      .map(({ data }) => this.tensor(data));
    const {
      windows,
      rows,
      weights: { cols },
    } = pass.lowering;
    const marks = new Marks(rows.length);
    const perSample = input.data.length / operands[0].shape[0];
    const finish = (from: Pass, changed: number[]): void =>
      from.products.forEach((product, index) => {
        const sums = multiply({
          ...product,
          rows: new Int32Array(changed.map((row) => rows[row])),
        });
        for (let at = 0; at < changed.length; at++) {
          for (let col = 0; col < cols; col++) {
            const place = from.placeOf(index, changed[at], col);
            output.set(place, from.finish(sums[at * cols + col], index, col, place));
          }
        }
      });
    return () => {
      if (others.some(isPatched)) {
        // Copies, because the layer knows its weights by their identity.
        const copies = operands.map((value) => value && { ...value });
        const again = (this.network.layers.get(node) as Layer).begin(copies, this.precision);
        finish(again, [...rows.keys()]);
        return again.differsFrom(pass);
      }
      for (const place of input.places) {
        const known = source.places.length;
        source.set(windows?.placeOf(place) ?? place, pass.encode(input.data[place], place));
        if (source.places.length > known)
          windows?.covering(place, marks, Math.floor(place / perSample) * windows.starts.length);
      }
      if (isPatched(source))
        finish(pass, windows ? marks.take().sort((a, b) => a - b) : [...rows.keys()]);
      return isPatched(source);
    };
  }
}

function isPatched({ places }: Patchable): boolean {
  return places.length > 0;
}
