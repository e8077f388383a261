// Runs samples with a search's errors. It runs the unedited model in float32 on the packed kernels,
// with the wrong sums put in.
import { multiply } from '../../../../golden/product.js';
import type { Dataset } from '../../../../network/datasets/accuracy.js';
import type { Layer } from '../../../../network/layers/layer.js';
import type { SumErrors } from '../../../../network/layers/pass.js';
import type { Multiply, Network } from '../../../../network/network.js';
import type { PackedLayer } from '../../../../network/packed/layer.js';
import { PackedNetwork } from '../../../../network/packed/packed-network.js';
import type { LayerErrors } from './errors.js';

/** For each layer, the slot of each filter that gets errors. */
export type Exposure = (Map<number, number> | undefined)[];

export class Trials {
  /** Number of times that the network was run with errors. */
  runs = 0;
  /** False if a layer does not fit the packed kernels. Only the plain runner can then put errors in it. */
  isPacked: boolean;
  private readonly layers: Layer[];
  private readonly packed: PackedNetwork;
  private exposure: Exposure = [];
  private sample = 0;

  constructor(
    private readonly network: Network,
    private readonly data: Dataset,
    private readonly errors: LayerErrors[],
  ) {
    const disturb = (packed: PackedLayer): Map<number, SumErrors> =>
      this.corruptSums(packed.description.layer, (group) => packed.product(group));
    this.layers = [...network.layers.values()];
    this.packed = new PackedNetwork(network, { recycle: true, disturb });
    if (data.samples.count > 0) this.packed.run(data.samples.feed(0));
    this.isPacked = this.packed.passes.size === 0;
  }

  async isWrong(sample: number, exposure: Exposure): Promise<boolean> {
    const { network, data } = this;
    const feed = data.samples.feed(sample);
    this.exposure = exposure;
    this.sample = sample;
    this.runs++;
    const values = this.isPacked
      ? this.packed.run(feed)
      : await network.run(feed, { recycle: true, multiply: this.multiplyWithErrors() });
    return network.classesOf(network.outputOf(values).data)[0] !== data.labels[sample];
  }

  close(): void {
    this.packed.close();
  }

  private corruptSums(layer: Layer, productOf: PackedLayer['product']): Map<number, SumErrors> {
    const at = this.layers.indexOf(layer);
    const slots = this.exposure.at(at);
    return slots
      ? this.errors[at].corruptSums(slots, this.sample, productOf)
      : new Map<number, SumErrors>();
  }

  private multiplyWithErrors(): Multiply {
    let wrong = new Map<number, SumErrors>();
    return (product, layer, { products }) => {
      const group = products.indexOf(product);
      if (group === 0) wrong = this.corruptSums(layer, (each) => products[each]);
      const sums = multiply(product);
      const { places = [], values = [] } = wrong.get(group) ?? {};
      for (let at = 0; at < places.length; at++) sums[places[at]] = values[at];
      return sums;
    };
  }
}
