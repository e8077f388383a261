// Cuts a network in two, so that many faults in one tensor can share the run that leads up to it.
import type { Graph } from '../../../../network/graph.js';
import { Network, type Values } from '../../../../network/network.js';
import type { Value } from '../../../../network/value.js';

/**
 * Returns the nodes up to the one that gives the tensor `name`, and the rest, as two networks with
 * the same calibration. The first one's outputs are the second one's inputs. A run on `feed` shows
 * their types.
 */
export async function splitAfter(network: Network, name: string, feed: Values): Promise<Network[]> {
  const { graph, calibration } = network;
  const values = await network.run(feed);
  const cut = graph.nodes.findIndex(({ outputs }) => outputs.includes(name)) + 1;
  const later = graph.nodes.slice(cut);
  const madeLater = new Set(later.flatMap(({ outputs }) => outputs));
  const needed = new Set([name, ...later.flatMap(({ inputs }) => inputs), ...graph.outputs]);
  const crossing = [...needed].filter((each) => values.has(each) && !madeLater.has(each));
  const inputs: Graph['inputs'] = crossing.map((each) => {
    const { type, shape } = values.get(each) as Value;
    return { name: each, type, shape };
  });
  const head = new Network({ ...graph, nodes: graph.nodes.slice(0, cut), outputs: crossing });
  const tail = new Network({ ...graph, nodes: later, inputs });
  head.calibration = calibration;
  tail.calibration = calibration.slice(head.layers.size);
  return [head, tail];
}
