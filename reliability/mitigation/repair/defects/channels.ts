// The defect models in which all activations of a channel are stuck. After Gambardella et al.
import { meanOf, times } from '../../../../core/arrays.js';
import { InputError } from '../../../../core/errors.js';
import type { Range } from '../../../../core/int-type.js';
import { isElementwise, isPlainLayer } from '../../../../network/channels.js';
import { type Dataset, hitsOn } from '../../../../network/datasets/accuracy.js';
import { CALIBRATION_SAMPLES } from '../../../../network/datasets/load.js';
import type { Node } from '../../../../network/graph.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { rangeIn } from '../../../../network/layers/quantisation.js';
import type { Network, RunSettings } from '../../../../network/network.js';
import { stridesOf, type Value } from '../../../../network/value.js';
import { matrixUnitOf } from '../../../../sim/runtime/estimate.js';
import type { DefectModel, Task } from '../method.js';
import { calibrated } from '../samples.js';

/**
 * A hidden layer, and the chain of elementwise nodes after it. `name` is the chain's output, which
 * holds the layer's activations.
 */
export interface Site {
  layer: Node;
  chain: Node[];
  name: string;
  axis: number;
  channels: number;
}

export function findSites(editor: GraphEditor): Site[] {
  const hidden = editor.layers.slice(0, -1).filter((layer) => isPlainLayer(editor, layer));
  if (hidden.length === 0)
    throw new InputError(
      `${editor.graph.file} has no hidden layer with channels. Choose another method.`,
    );
  return hidden.map((layer) => {
    const chain: Node[] = [];
    for (let [name] = layer.outputs; ; [name] = chain[chain.length - 1].outputs) {
      const readers = editor.readersOf(name);
      const isUnary = (next: Node): boolean =>
        isElementwise(next) &&
        next.inputs.every((each) => each === name || !editor.shapes.has(each));
      if (readers.length === 1 && isUnary(readers[0])) chain.push(readers[0]);
      else {
        const axis = editor.channelAxis(layer);
        return { layer, chain, name, axis, channels: editor.shapeOf(name)[axis] };
      }
    }
  });
}

/** A fault: the listed channels are stuck in each of the listed sites. */
export interface Stuck {
  sites: readonly Site[];
  channels: readonly number[];
}

export class ChannelCampaign {
  private constructor(
    private readonly task: Task,
    private readonly network: Network,
    readonly sites: Site[],
    private readonly ranges: Map<string, Range>,
  ) {}

  static async of(task: Task, editor: GraphEditor): Promise<ChannelCampaign> {
    const network = calibrated(task, editor);
    const sites = findSites(editor);
    const { samples, count = CALIBRATION_SAMPLES } = task.calibration;
    const ranges = new Map<string, Range>();
    for (let at = 0; at < Math.min(count, samples.count); at++) {
      const values = await network.run(samples.feed(at));
      for (const { name } of sites)
        ranges.set(name, rangeIn((values.get(name) as Value).data, ranges.get(name)));
    }
    return new ChannelCampaign(task, network, sites, ranges);
  }

  private get maxLevel(): number {
    return 2 ** (this.task.bits ?? 8) - 1;
  }

  /**
   * Returns 1 for each correctly classified sample, and 0 for the others. Activations are quantised
   * to `bits` bits over their range, and the stuck ones are held at `level`.
   */
  hits(data: Dataset, stuck?: Stuck, level = 0): Promise<number[]> {
    const after: RunSettings['after'] = ({ outputs: [name] }, values) => {
      const site = this.sites.find((each) => each.name === name);
      if (!site) return;
      const { min, max } = this.ranges.get(name) as Range;
      const { shape, data: all } = values.get(name) as Value;
      const { maxLevel } = this;
      const step = (max - min) / maxLevel || 1;
      const inner = stridesOf(shape)[site.axis];
      for (let at = 0; at < all.length; at++)
        all[at] =
          min + step * Math.max(0, Math.min(maxLevel, Math.floor((all[at] - min) / step + 0.5)));
      for (const channel of stuck?.sites.some((each) => each.name === name) ? stuck.channels : []) {
        for (let at = channel * inner; at < all.length; at += site.channels * inner)
          all.fill(min + step * level, at, at + inner);
      }
    };
    return hitsOn(this.network, data, { precision: matrixUnitOf(this.task.circuit), after });
  }

  /**
   * Returns `hits` for each stuck level. With more than two bits, tries only the lowest, the middle
   * and the highest level.
   */
  async hitsByLevel(data: Dataset, stuck: Stuck): Promise<number[][]> {
    const { maxLevel } = this;
    const all: number[][] = [];
    for (const level of maxLevel <= 3
      ? times(maxLevel + 1, (each) => each)
      : [0, (maxLevel + 1) / 2, maxLevel])
      all.push(await this.hits(data, stuck, level));
    return all;
  }

  async worst(data: Dataset, faults: readonly Stuck[]): Promise<number> {
    let worst = 1;
    for (const stuck of faults)
      worst = Math.min(worst, ...(await this.hitsByLevel(data, stuck)).map(meanOf));
    return worst;
  }
}

function worstCaseModel(task: Task, faultsOf: (site: Site) => number[][]): DefectModel {
  return {
    worstCase: true,
    async score({ editor, data, map }) {
      const campaign = await ChannelCampaign.of(task, editor);
      const faults = campaign.sites.flatMap((site) =>
        faultsOf(site).map((channels) => ({ sites: [site], channels })),
      );
      return {
        accuracy: map ? await campaign.worst(data, faults) : meanOf(await campaign.hits(data)),
      };
    },
  };
}

/** The defect model in which any one channel of a hidden layer is stuck. */
export function stuckChannel(task: Task): DefectModel {
  return worstCaseModel(task, ({ channels }) => times(channels, (channel) => [channel]));
}

/** Lists, for each column of the array, the indices of the layer's channels that it computes. */
export function columnsOf({ circuit }: Task, channels: number): number[][] {
  const { cols } = matrixUnitOf(circuit);
  return times(Math.min(cols, channels), (col) =>
    times(Math.ceil((channels - col) / cols), (fold) => col + fold * cols),
  );
}

/** The defect model in which any one column is stuck: all its channels of one hidden layer. */
export function stuckColumn(task: Task): DefectModel {
  return worstCaseModel(task, ({ channels }) => columnsOf(task, channels));
}
