// The plain way to find what a fault does to an inference: run every node again, and compare every tensor.
import { multiply } from '../../../golden/product.js';
import type { Pass } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Network, Values } from '../../../network/network.js';
import { operatorOf } from '../../../network/operators/lookup.js';
import { differ } from '../../../network/value.js';
import { fateAt } from './impact.js';
import {
  type Aftermath,
  faultySum,
  type Inference,
  type LayerErrors,
  type Strike,
} from './inference.js';

export async function prepareRerun(
  network: Network,
  feed: Values,
  precision: Precision,
): Promise<Inference> {
  const layers = [...network.layers.values()];
  const passes: Pass[] = [];
  const faultFree = await network.run(feed, {
    precision,
    multiply(product, layer, pass) {
      passes[layers.indexOf(layer)] = pass;
      return multiply(product);
    },
  });

  async function play(strike: Strike): Promise<Aftermath> {
    let errors: LayerErrors | undefined = new Map();
    const seen = { hit: false, spread: false };
    const values = await network.run(feed, {
      precision,
      async multiply(product, layer, pass) {
        const index = pass.products.indexOf(product);
        if (index === 0 && errors) {
          const number = layers.indexOf(layer);
          const changed = pass.differsFrom(passes[number]);
          seen.spread ||= changed;
          errors = await strike.errorsIn(
            number,
            (at) => (changed ? pass : passes[number]).products[at],
          );
        }
        const sums = multiply(product);
        const { places, values } = errors?.get(index) ?? { places: [], values: [] };
        for (let at = 0; at < places.length; at++)
          sums[places[at]] = faultySum(precision, sums[places[at]], values[at]);
        seen.hit ||= places.length > 0;
        return sums;
      },
    });
    if (!errors) return { fate: 'none' };
    if (!seen.hit) return { fate: 'array' };
    const changed = (name: string): boolean => {
      const now = values.get(name);
      const before = faultFree.get(name);
      return !!now && !!before && differ(now.data, before.data);
    };
    const { outputs } = network.graph;
    if (outputs.some(changed))
      return {
        fate: 'output',
        scores: network.outputOf(values).data,
        others: outputs.slice(1).some(changed),
      };
    if (seen.spread) return { fate: 'later' };
    const last = network.steps.findLast(
      (node) => !operatorOf(node).readsShapeOnly && node.inputs.some(changed),
    );
    return { fate: last ? fateAt(last) : 'requantisation' };
  }

  return { scores: network.outputOf(faultFree).data, play };
}
