// Keeps every tensor of one sample's fault-free run. A fault's errors are patched into a layer's sums,
// only the values that depend on them are recomputed, and then every tensor is restored.
import { multiply } from '../../../golden/product.js';
import type { Node } from '../../../network/graph.js';
import type { Layer } from '../../../network/layers/layer.js';
import type { Pass } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Network, Values } from '../../../network/network.js';
import { hostOperatorOf } from '../../../network/operators/lookup.js';
import { Patchable } from '../../../network/operators/parts/patchable.js';
import { Marks } from '../../../network/operators/parts/windows.js';
import type { SumErrors } from './gemm-engine.js';
import { type Fate, fateAt } from './impact.js';

export function faultySum({ float }: Precision, sum: number, error: number): number {
  return float ? error : sum + error;
}

export interface FaultFreeLayer {
  node: Node;
  pass: Pass;
  /** The sums of each of the layer's GEMMs. */
  sums: Float64Array[];
}

interface Step {
  node: Node;
  inputs: Patchable[];
  outputs: Patchable[];
  /** Brings the outputs up to date. Returns true if the node is a layer whose quantised operands changed. */
  update: (() => boolean) | (() => void);
}

export class PatchedRun {
  private readonly tensors = new Map<Float64Array, Patchable>();
  private readonly steps: Step[];
  private readonly outputs: Patchable[];

  static async of(network: Network, feed: Values, precision: Precision): Promise<PatchedRun> {
    const layers = new Map<Layer, FaultFreeLayer>();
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
    readonly layers: FaultFreeLayer[],
    private readonly precision: Precision,
  ) {
    this.steps = network.steps.map((node) => this.buildStep(node));
    this.outputs = network.graph.outputs.map((_, at) =>
      this.tensor(network.outputOf(values, at).data),
    );
  }

  /** `read` gets the faulty first output, and whether any other output changed. */
  patch(
    layer: number,
    product: number,
    errors: SumErrors,
    read: (first: Float64Array, othersChanged: boolean) => void,
  ): Fate {
    const { node, pass, sums } = this.layers[layer];
    const first = this.steps.findIndex((step) => step.node === node);
    const [target] = this.steps[first].outputs;
    const { cols } = pass.lowering.weights;
    for (let each = 0; each < errors.places.length; each++) {
      const at = errors.places[each];
      const place = pass.placeOf(product, Math.floor(at / cols), at % cols);
      const sum = faultySum(this.precision, sums[product][at], errors.values[each]);
      target.set(place, pass.finish(sum, product, at % cols, place));
    }
    let fate: Fate = 'requantisation';
    for (let index = first + 1; index < this.steps.length; index++) {
      const step = this.steps[index];
      if (!step.inputs.some(isPatched)) continue;
      const spread = step.update() === true;
      if (fate !== 'later') fate = spread ? 'later' : fateAt(step.node);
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

  private buildStep(node: Node): Step {
    const { network, values } = this;
    const [inputs, outputs] = [node.inputs, node.outputs].map((names) =>
      names.flatMap((name) => values.get(name) ?? []).map(({ data }) => this.tensor(data)),
    );
    const operands = network.inputsOf(node, values);
    const [output] = outputs;
    const recompute = (): void =>
      network
        .compute(node, values)
        .forEach(({ data }, index) =>
          data.forEach((value, place) => outputs.at(index)?.set(place, value)),
        );
    const step = (update: Step['update']): Step => ({ node, inputs, outputs, update });
    const layer = this.layers.find((each) => each.node === node);
    if (layer) return step(this.prepareLayerUpdate(layer, output));
    const operator = hostOperatorOf(node);
    // An output that shares its input's array is patched with it.
    if (inputs.includes(output) || operator?.readsShapeOnly)
      return { ...step(recompute), inputs: [] };
    const track = (data: Float64Array): Patchable => this.tensor(data);
    return step(operator?.patch?.({ node, operands, inputs, output, track }) ?? recompute);
  }

  /** The update recomputes only the GEMM rows that read a changed quantised input. */
  private prepareLayerUpdate({ node, pass }: FaultFreeLayer, output: Patchable): Step['update'] {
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
        // The layer caches its weights by object identity, so it must be given copies.
        const copies = operands.map((value) => value && { ...value });
        const again = (this.network.layers.get(node) as Layer).begin(copies, this.precision);
        finish(again, [...rows.keys()]);
        return again.differsFrom(pass);
      }
      for (const place of input.places) {
        const known = source.places.length;
        source.set(windows?.placeOf(place) ?? place, pass.encode(input.data[place], place));
        if (source.places.length > known)
          windows?.markCovering(
            place,
            marks,
            Math.floor(place / perSample) * windows.starts.length,
          );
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
