// The defect models in which all activations of a channel are stuck. After Gambardella et al.
import { meanOf, times } from '../../../../core/arrays.js';
import { InputError } from '../../../../core/errors.js';
import type { Range } from '../../../../core/int-type.js';
import { isElementwise, isPlainLayer } from '../../../../network/channels.js';
import { type Dataset, hitsOn } from '../../../../network/datasets/accuracy.js';
import { CALIBRATION_SAMPLES } from '../../../../network/datasets/load.js';
import type { Node } from '../../../../network/graph.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { type Precision, rangeIn } from '../../../../network/layers/quantisation.js';
import type { Network } from '../../../../network/network.js';
import { PackedNetwork } from '../../../../network/packed/packed-network.js';
import { allocate, rounding, scalar, stridesOf, type Value } from '../../../../network/value.js';
import { matrixUnitOf } from '../../../../sim/runtime/estimate.js';
import type { DefectModel, Task } from '../method.js';
import { calibrated } from '../samples.js';
import { splitAfter } from './split.js';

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

/** Inserts nodes that round a site's activations to the nearest of the levels 0 to `top`. */
function quantiseSite(editor: GraphEditor, { layer, name }: Site, levels: Levels): void {
  const { min, step, top } = levels;
  const { type } = editor.constant(layer.inputs[1]);
  const number = (value: number): string =>
    editor.addConstant(`${name}_level`, scalar(rounding(type)(value), type));
  editor.interpose(name, (source, add) => {
    const steps = add('Add', [add('Mul', [source, number(1 / step)]), number(0.5 - min / step)]);
    const whole = add('Floor', [steps]);
    const level =
      layer.opset < 11
        ? add('Clip', [whole], { min: 0, max: top })
        : add('Clip', [whole, number(0), number(top)]);
    return add('Add', [add('Mul', [level, number(step)]), number(min)]);
  });
}

/** Level i of an activation stands for `min` + i × `step`. */
type Levels = Record<'min' | 'step' | 'top', number>;

/** With more than two bits, a channel is stuck only at the lowest, the middle and the highest level. */
function listStuckValues({ min, step, top }: Levels): number[] {
  const levels = top <= 3 ? times(top + 1, (level) => level) : [0, (top + 1) / 2, top];
  return levels.map((level) => min + step * level);
}

/** Measures a network whose activations are quantised to `bits` bits over their range. */
export class ChannelCampaign {
  private constructor(
    private readonly precision: Precision,
    private readonly network: Network,
    readonly sites: Site[],
    private readonly levels: Levels[],
  ) {}

  static async of(task: Task, editor: GraphEditor): Promise<ChannelCampaign> {
    const original = calibrated(task, editor);
    const sites = findSites(editor);
    const { samples, count = CALIBRATION_SAMPLES } = task.calibration;
    let ranges: Range[] = [];
    for (let at = 0; at < Math.min(count, samples.count); at++) {
      const values = await original.run(samples.feed(at));
      ranges = sites.map(({ name }, site) =>
        rangeIn((values.get(name) as Value).data, ranges.at(site)),
      );
    }
    const top = 2 ** (task.bits ?? 8) - 1;
    const levels = ranges.map(({ min, max }) => ({ min, step: (max - min) / top || 1, top }));
    const quantised = editor.copy();
    sites.forEach((site, at) => quantiseSite(quantised, site, levels[at]));
    const network = quantised.network();
    network.calibration = original.calibration;
    return new ChannelCampaign(matrixUnitOf(task.circuit), network, sites, levels);
  }

  /** Returns 1 for each sample that is classified correctly with no fault, and 0 for the others. */
  hits(data: Dataset): Promise<number[]> {
    return hitsOn(this.network, data, { precision: this.precision });
  }

  /**
   * Returns `hits` for each set of channels, and for each level that the set is stuck at. The
   * network up to the site runs only once for a sample.
   */
  async hitsWhenStuck(
    { samples, labels }: Dataset,
    site: Site,
    sets: number[][],
  ): Promise<Uint8Array[][]> {
    const { network, precision } = this;
    const stuckValues = listStuckValues(this.levels[this.sites.indexOf(site)]);
    const hits = sets.map(() => stuckValues.map(() => new Uint8Array(samples.count)));
    const [head, tail] = (await splitAfter(network, site.name, samples.feed(0))).map(
      (part) => new PackedNetwork(part, { precision, recycle: true }),
    );
    for (let sample = 0; sample < samples.count; sample++) {
      const values = head.run(samples.feed(sample));
      const sound = values.get(site.name) as Value;
      const stuck = allocate(sound.shape, sound.type);
      const feeds = new Map(
        tail.network.graph.inputs.map(({ name }) => [name, values.get(name) as Value]),
      ).set(site.name, stuck);
      sets.forEach((channels, set) => {
        stuck.data.set(sound.data);
        stuckValues.forEach((value, level) => {
          for (const channel of channels) fillChannel(stuck, site.axis, channel, value);
          const { data } = tail.network.outputOf(tail.run(feeds));
          hits[set][level][sample] = Number(network.classesOf(data)[0] === labels[sample]);
        });
      });
    }
    head.close();
    tail.close();
    return hits;
  }

  /** The accuracy with each set of channels stuck at the level that is worst for it. */
  async measureSets(data: Dataset, site: Site, sets: number[][]): Promise<number[]> {
    return (await this.hitsWhenStuck(data, site, sets)).map((levels) =>
      Math.min(...levels.map((hits) => meanOf([...hits]))),
    );
  }
}

function fillChannel({ shape, data }: Value, axis: number, channel: number, value: number): void {
  const inner = stridesOf(shape)[axis];
  for (let at = channel * inner; at < data.length; at += shape[axis] * inner)
    data.fill(value, at, at + inner);
}

function worstCaseModel(task: Task, faultsOf: (site: Site) => number[][]): DefectModel {
  return {
    worstCase: true,
    async score({ editor, data, map }) {
      const campaign = await ChannelCampaign.of(task, editor);
      if (!map) return { accuracy: meanOf(await campaign.hits(data)) };
      let accuracy = 1;
      for (const site of campaign.sites)
        accuracy = Math.min(accuracy, ...(await campaign.measureSets(data, site, faultsOf(site))));
      return { accuracy };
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
