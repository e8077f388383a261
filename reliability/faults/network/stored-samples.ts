// The samples of a campaign, stored compactly, and the classes that a network gives them.
import { meanOf, times } from '../../../core/arrays.js';
import type { Numbers } from '../../../golden/product.js';
import type { LoadedNetwork, NetworkOptions } from '../../../network/datasets/load.js';
import { narrowed } from '../../../network/layers/quantisation.js';
import type { Network, Values } from '../../../network/network.js';
import type { PackedNetwork } from '../../../network/packed/packed-network.js';
import { isFloat, type Value } from '../../../network/value.js';

type StoredValue = Omit<Value, 'data'> & { data: Numbers };

/** A campaign's sample is one run of the network, so a model with a fixed batch has several members in each. */
export interface StoredSamples {
  feeds: Map<string, StoredValue>[];
  batch: number;
  /** The members of all samples together. Only the last batch may lack some. */
  members: number;
  /** One for each member. */
  labels: number[] | undefined;
}

export function storeSamples({ samples, labels }: LoadedNetwork, chosen: number[]): StoredSamples {
  const { batch, count } = samples;
  const members = chosen.flatMap((sample) =>
    times(Math.min(batch, count - sample * batch), (at) => sample * batch + at),
  );
  const narrow = ([name, value]: [string, Value]): [string, StoredValue] => [
    name,
    { ...value, data: narrowed(value.data, !isFloat(value.type)) },
  ];
  return {
    feeds: chosen.map((sample) => new Map([...samples.feed(sample * batch)].map(narrow))),
    batch,
    members: members.length,
    labels: labels && members.map((member) => labels[member]),
  };
}

/** The inputs of the stored sample number `slot`. */
export function feedOf({ feeds }: StoredSamples, slot: number): Values {
  const widen = ({ data, ...rest }: StoredValue): Value => ({
    ...rest,
    data: new Float64Array(data),
  });
  return new Map([...feeds[slot]].map(([name, value]) => [name, widen(value)]));
}

/** The best classes of each member of a sample, from the network's first output. */
export function classesIn(
  network: Network,
  { batch, members }: StoredSamples,
  slot: number,
  scores: Float64Array,
): number[][] {
  const each = Math.ceil(scores.length / batch);
  return times(Math.min(batch, members - slot * batch), (at) =>
    network.classesOf(scores.subarray(at * each, (at + 1) * each)),
  );
}

export function measureAccuracy(
  packed: PackedNetwork,
  stored: StoredSamples,
  onSetUp: NetworkOptions['onSetUp'],
): number | undefined {
  const { network } = packed;
  const { feeds, labels } = stored;
  if (!labels) return undefined;
  const best = feeds.flatMap((_, slot) => {
    onSetUp?.(`running sample ${slot + 1} of ${feeds.length} without faults`);
    const { data } = network.outputOf(packed.run(feedOf(stored, slot)));
    return classesIn(network, stored, slot, data).map(([first]) => first);
  });
  return meanOf(best.map((found, at) => Number(found === labels[at])));
}
