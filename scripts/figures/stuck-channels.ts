// Measures channel replication and column scheduling, which prepare for the worst stuck channel or column.
import { percent } from '../../cli/terminal.js';
import { meanOf, times } from '../../core/arrays.js';
import { mapOfLinks } from '../../compiler/mitigations.js';
import { buildCircuit } from '../../designs/spec.js';
import {
  ChannelCampaign,
  columnsOf,
} from '../../reliability/mitigation/repair/defects/channels.js';
import { replicate } from '../../reliability/mitigation/repair/methods/replicate.js';
import { schedule } from '../../reliability/mitigation/repair/methods/schedule.js';
import { prepareTask } from '../../reliability/mitigation/repair/repair.js';
import { searchSet } from '../../reliability/mitigation/repair/samples.js';
import { RESIDUAL, WHOLE_EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const MODELS = { Example: WHOLE_EXAMPLE.model, Residual: RESIDUAL.float };

interface Replicated {
  triplicated: { channels: number[] }[];
  overhead: number;
}

interface Bound {
  network: keyof typeof MODELS;
  bits: number;
  maxDrop: number;
  paper?: string;
}

/** A median of three hides any one stuck copy, so the worst fault that is left is in a channel with no copies. */
async function measureReplication({
  network,
  bits,
  maxDrop,
  paper = '',
}: Bound): Promise<Rows[number]> {
  const options = { ...WHOLE_EXAMPLE, model: MODELS[network], limit: 500, bits, maxDrop };
  const { task, data } = await prepareTask(buildCircuit({ design: 'array' }), options);
  const [{ details }] = await replicate.repair(task, [mapOfLinks([])]);
  const { triplicated, overhead } = details as unknown as Replicated;
  const campaign = await ChannelCampaign.of(task, task.editor);
  const faultFree = meanOf(await campaign.hits(data));
  const all: number[] = [];
  const single: number[] = [];
  for (const [at, site] of campaign.sites.entries()) {
    const accuracies = await campaign.measureSets(
      data,
      site,
      times(site.channels, (channel) => [channel]),
    );
    all.push(...accuracies);
    single.push(...accuracies.filter((_, channel) => !triplicated[at].channels.includes(channel)));
  }
  const shares = [faultFree, Math.min(...all), Math.min(faultFree, ...single)];
  return [
    network,
    bits,
    100 * maxDrop,
    ...shares.map((share) => percent(share, 1)),
    `${all.length - single.length} of ${all.length}`,
    percent(overhead, 1),
    paper,
  ];
}

export async function replicateChannels(): Promise<Rows> {
  const costs = ['Channels triplicated', 'Further products', 'Paper'];
  return [
    ['Network', 'Bits', 'Bound, in points', 'Fault-free', 'Worst fault', 'After', ...costs],
    await measureReplication({ network: 'Example', bits: 2, maxDrop: 0.2 }),
    await measureReplication({ network: 'Example', bits: 8, maxDrop: 0.3 }),
    await measureReplication({ network: 'Example', bits: 4, maxDrop: 0.02, paper: '105.0%' }),
    await measureReplication({ network: 'Residual', bits: 4, maxDrop: 0.02, paper: '105.0%' }),
  ];
}

/** Deals the channels to the columns back and forth, from the most harmful one to the least. */
function dealByHarm(accuracies: number[], cols: number): number[][] {
  const ranked = [...accuracies.keys()].sort((x, y) => accuracies[x] - accuracies[y]);
  const columnOf = (rank: number): number =>
    Math.floor(rank / cols) % 2 ? cols - 1 - (rank % cols) : rank % cols;
  return times(cols, (col) => ranked.filter((_, rank) => columnOf(rank) === col));
}

/** Returns a row for each folded layer, with its accuracy under the worst stuck column of three schedules. */
async function compareSchedules(cols: number): Promise<Rows> {
  const options = { ...WHOLE_EXAMPLE, limit: 1000, bits: 2, searchSamples: 300 };
  const { task, data } = await prepareTask(buildCircuit({ design: 'array', cols }), options);
  const [{ details }] = await schedule.repair(task, [mapOfLinks([])]);
  const orders = details?.orders as { layers: string[]; order: number[] }[];
  const campaign = await ChannelCampaign.of(task, task.editor);
  const faultFree = meanOf(await campaign.hits(data));
  const rows: Rows = [];
  for (const { layers, order } of orders) {
    const sites = campaign.sites.filter(({ layer }) => layers.includes(layer.name));
    const singles = times(order.length, (channel) => [channel]);
    const alone: number[][] = [];
    for (const site of sites)
      alone.push(await campaign.measureSets(searchSet(task), site, singles));
    const usual = columnsOf(task, order.length);
    const schedules = [
      usual,
      dealByHarm(
        singles.map(([channel]) => Math.min(...alone.map((each) => each[channel]))),
        cols,
      ),
      usual.map((places) => places.map((place) => order[place])),
    ];
    for (const site of sites) {
      const accuracies = await campaign.measureSets(data, site, schedules.flat());
      const worst = schedules.map((_, at) =>
        Math.min(...accuracies.slice(at * cols, (at + 1) * cols)),
      );
      const folding = order.length / cols;
      rows.push([
        cols,
        site.layer.name,
        folding,
        ...[faultFree, ...worst].map((share) => percent(share, 1)),
        folding === 2 ? '74.8% → 76.7%' : '',
      ]);
    }
  }
  return rows;
}

export async function scheduleColumns(): Promise<Rows> {
  const schedules = ['Default', 'Dealt by harm', 'Solved'];
  return [
    ['Columns', 'Layer', 'Channels a column', 'Fault-free', ...schedules, 'Paper'],
    ...(await compareSchedules(4)),
    ...(await compareSchedules(8)),
  ];
}
