// Runs a network on SIMD kernels, to the same bits as `Network.run` and many times faster. It stores few
// tensors, and those in narrow types, so it can also hold a large network's whole run.
import type { Node } from '../graph.js';
import type { Pass, SumErrors } from '../layers/pass.js';
import type { Network, RunSettings, Values } from '../network.js';
import { allocate, type Value } from '../value.js';
import { Arena } from './arena.js';
import { PackedLayer } from './layer.js';
import { Packer, type Step } from './packer.js';
import type { PackedTensor } from './tensor.js';

interface Settings extends Pick<RunSettings, 'precision' | 'calibrate' | 'recycle'> {
  /** Returns the errors in a packed layer's sums, by GEMM. It is called once the layer's input is ready. */
  disturb?: (layer: PackedLayer) => Iterable<[number, SumErrors]>;
}

export class PackedNetwork {
  /** Made by the first run, and again whenever the shapes change. */
  steps: Step[] = [];
  /** The latest pass of each layer that is not packed. */
  readonly passes = new Map<Node, Pass>();
  private readonly unpacked = new Map<PackedTensor, Float64Array>();
  private arena: Arena | undefined;

  constructor(
    readonly network: Network,
    readonly settings: Settings,
  ) {}

  /** Returns the model's outputs, among the tensors that are not packed. */
  run(feeds: Values): Values {
    const again = new Map(feeds);
    if (this.arena && this.steps.every((step) => this.perform(step, again))) return again;
    this.close();
    const values = new Map(feeds);
    const arena = Arena.take();
    new Packer(this.network, this.settings, arena, values, (step) => {
      this.steps.push(step);
      this.perform(step, values);
    }).packAll();
    this.arena = arena;
    return values;
  }

  /** Frees the packed tensors for the next network. */
  close(): void {
    this.arena?.release();
    this.arena = undefined;
    this.steps = [];
    this.passes.clear();
    this.unpacked.clear();
  }

  /** Returns false if a tensor no longer has the shape that it was packed for. */
  private perform(step: Step, values: Values): boolean {
    const { network, settings } = this;
    if (step.kind === 'node') {
      const pass = network.runNode(step.node, values, settings);
      if (pass) this.passes.set(step.node, pass);
    } else if (step.kind === 'chain') {
      const { head } = step.chain;
      if (head instanceof PackedLayer) this.prepare(head, values);
      step.chain.run();
    } else if (step.kind === 'pack') {
      const { shape, type, data } = values.get(step.name) as Value;
      const { layout } = step.tensor;
      if (type !== layout.type || shape.join() !== layout.shape.join()) return false;
      step.tensor.pack(data);
    } else {
      const { shape, type } = step.tensor.layout;
      const data = this.unpacked.get(step.tensor) ?? allocate(shape, type).data;
      if (settings.recycle) this.unpacked.set(step.tensor, data);
      step.tensor.unpack(data);
      // Only the array is recycled: a layer that meets the same tensor again keeps the weights that it made of it.
      values.set(step.name, { shape, type, data });
    }
    return true;
  }

  private prepare(packed: PackedLayer, values: Values): void {
    const {
      source,
      description: { layer },
    } = packed;
    packed.setErrors(this.settings.disturb?.(packed) ?? []);
    if (!this.settings.calibrate) return;
    const [, weights] = this.network.inputsOf(layer.node, values);
    this.network.explainErrors(layer.node, () => layer.observe(source.channelValues(), weights));
  }
}
