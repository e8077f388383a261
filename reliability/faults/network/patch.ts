// Keeps one sample's fault-free run. A fault's errors are patched into its layers' sums, only the values that
// depend on them are computed again, and then every tensor is restored.
import type { Node } from '../../../network/graph.js';
import type { Pass } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Network, Values } from '../../../network/network.js';
import { hostOperatorOf } from '../../../network/operators/lookup.js';
import { Patchable } from '../../../network/operators/parts/patchable.js';
import type { Chain } from '../../../network/packed/chain.js';
import { PackedLayer } from '../../../network/packed/layer.js';
import type { PackedNetwork } from '../../../network/packed/packed-network.js';
import type { Step } from '../../../network/packed/packer.js';
import type { PackedTensor } from '../../../network/packed/tensor.js';
import type { Value } from '../../../network/value.js';
import { fateAt } from './impact.js';
import type { Aftermath, Inference, LayerErrors, Strike } from './inference.js';
import { type PatchedLayer, patchPackedLayer, patchPlainLayer } from './patched-layers.js';
import { finishWholeTensors } from './whole-tensors.js';

/** A step of the run. `layer` is set if it begins with a layer's GEMMs, and `update` if it does not. */
interface PatchStep {
  layer?: PatchedLayer;
  update?: () => void;
  /** The step's last node whose input has changed. */
  lastReached?: () => Node | undefined;
  /** Whether the step would have to patch most of a tensor that is not packed. */
  isWidespread?: () => boolean;
}

/** Fewer changed values than this are always patched. */
const MIN_WIDESPREAD = 64;
const NO_ERRORS: LayerErrors = new Map();

export class PatchedRun implements Inference {
  readonly scores: Float64Array;
  private readonly network: Network;
  private readonly values: Values;
  private readonly tensors = new Map<Float64Array, Patchable>();
  private readonly packedTensors: PackedTensor[] = [];
  private readonly steps: PatchStep[];
  /** The index of each layer's step. */
  private readonly starts: number[];
  private readonly outputs: Patchable[];

  /** It is valid until `packed` runs again. */
  constructor(
    private readonly packed: PackedNetwork,
    feed: Values,
  ) {
    const { network } = packed;
    this.network = network;
    this.values = packed.run(feed);
    this.steps = packed.steps.map((step) => this.buildStep(step));
    this.starts = this.steps.flatMap(({ layer }, at) => (layer ? [at] : []));
    this.outputs = network.graph.outputs.map((_, at) =>
      this.track(network.outputOf(this.values, at).data),
    );
    this.scores = this.outputs[0].data.slice();
    for (const tensor of this.packedTensors) tensor.keep();
  }

  async play(strike: Strike): Promise<Aftermath> {
    const first = this.starts[strike.first];
    let number = strike.first;
    let hit = false;
    let spread = false;
    try {
      for (let index = first; index < this.steps.length; index++) {
        const { layer, update, isWidespread } = this.steps[index];
        if (spread && number > strike.last && isWidespread?.()) return this.finishWhole(index);
        update?.();
        if (!layer) continue;
        if (layer.refresh()) spread = true;
        const errors =
          number <= strike.last ? await strike.errorsIn(number, layer.productOf) : NO_ERRORS;
        if (!errors) return { fate: 'none' };
        hit ||= errors.size > 0;
        if (!hit && number >= strike.last) return { fate: 'array' };
        layer.update(errors);
        number++;
      }
      return this.judge(first, spread);
    } finally {
      if (hit) this.restore();
    }
  }

  private finishWhole(first: number): Aftermath {
    const { packed, values, network } = this;
    const patched = [...values].filter(([, { data }]) => this.tensors.get(data)?.isPatched);
    const outputs = finishWholeTensors(
      packed,
      first,
      values,
      new Set(patched.map(([name]) => name)),
    );
    if (outputs.size === 0) return { fate: 'later' };
    const [scores, ...others] = network.graph.outputs.map((name) => outputs.get(name));
    return {
      fate: 'output',
      scores: scores?.data.slice() ?? this.scores,
      others: others.some(Boolean),
    };
  }

  private judge(first: number, spread: boolean): Aftermath {
    const [scores, ...others] = this.outputs;
    if (this.outputs.some(isPatched))
      return { fate: 'output', scores: scores.data.slice(), others: others.some(isPatched) };
    if (spread) return { fate: 'later' };
    for (let index = this.steps.length - 1; index >= first; index--) {
      const node = this.steps[index].lastReached?.();
      if (node) return { fate: fateAt(node) };
    }
    return { fate: 'requantisation' };
  }

  private restore(): void {
    for (const tensor of this.tensors.values()) if (tensor.isPatched) tensor.restore();
    for (const tensor of this.packedTensors) tensor.restore();
  }

  private track(data: Float64Array): Patchable {
    if (!this.tensors.has(data)) this.tensors.set(data, new Patchable(data));
    return this.tensors.get(data) as Patchable;
  }

  /** The named tensors that are not constants. */
  private trackAll(names: readonly string[]): Patchable[] {
    return names.flatMap((name) => this.values.get(name) ?? []).map(({ data }) => this.track(data));
  }

  private buildStep(step: Step): PatchStep {
    if (step.kind === 'node') {
      const inputs = this.trackAll(step.node.inputs);
      const isWidespread = (): boolean =>
        inputs.some(({ places, data }) => isMost(places.length, data.length));
      return { ...this.buildNode(step.node), isWidespread };
    }
    if (step.kind === 'chain') return this.buildChain(step.chain);
    const { tensor } = step;
    const values = this.track((this.values.get(step.name) as Value).data);
    if (step.kind === 'unpack') {
      return {
        update: () => tensor.unpackChanges(values),
        isWidespread: () =>
          isMost(tensor.changed.count * tensor.layout.channels, values.data.length),
      };
    }
    this.packedTensors.push(tensor);
    return { update: () => void (values.isPatched && tensor.packChanges(values)) };
  }

  private buildChain(chain: Chain): PatchStep {
    const { head } = chain;
    const lastReached = (): Node | undefined => chain.lastReached();
    this.packedTensors.push(chain.output);
    return head instanceof PackedLayer
      ? { layer: patchPackedLayer(head, chain), lastReached }
      : { update: () => chain.update(), lastReached };
  }

  private buildNode(node: Node): PatchStep {
    const { network, values, packed } = this;
    const inputs = this.trackAll(node.inputs);
    // An omitted output keeps its place in the list.
    const outputs = node.outputs.map((name) => this.trackAll([name]).at(0));
    const operands = network.inputsOf(node, values);
    const output = outputs.find(Boolean);
    if (!output) return {};
    const lastReached = (): Node | undefined => (inputs.some(isPatched) ? node : undefined);
    const layer = network.layers.get(node);
    if (layer) {
      const pass = packed.passes.get(node) as Pass;
      const tensors = {
        input: this.track(operands[0].data),
        source: this.track(pass.source),
        others: this.trackAll(node.inputs.slice(1)),
        output,
      };
      const precision = packed.settings.precision as Precision;
      return { layer: patchPlainLayer({ layer, pass, operands, tensors }, precision), lastReached };
    }
    const operator = hostOperatorOf(node);
    if (operator?.readsShapeOnly) return {};
    // An output that shares its input's array is patched with it.
    if (inputs.includes(output)) return { lastReached };
    const track = (data: Float64Array): Patchable => this.track(data);
    const recompute = (): void =>
      network.compute(node, values).forEach(({ data }, index) => outputs.at(index)?.setAll(data));
    const site = { node, operands, inputs, output, track };
    const patch = (outputs[0] && operator?.patch?.(site)) ?? recompute;
    return { update: () => void (inputs.some(isPatched) && patch()), lastReached };
  }
}

function isPatched(tensor: Patchable): boolean {
  return tensor.isPatched;
}

/** Patching a value costs about four times as much as computing it with the rest of its tensor. */
function isMost(changed: number, size: number): boolean {
  return changed >= MIN_WIDESPREAD && 4 * changed > size;
}
