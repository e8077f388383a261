// Fault-aware scheduling, after Gambardella et al.: chooses which channels share a column, to
// minimise the accuracy lost to the worst stuck column.
import { createRequire } from 'node:module';
import { times } from '../../../../core/arrays.js';
import { Random } from '../../../../core/random.js';
import { channelGroups } from '../../../../network/channels.js';
import { ChannelCampaign, columnsOf, stuckColumn } from '../defects/channels.js';
import { eachChip, type Method } from '../method.js';
import { searchSet } from '../samples.js';

/** The most channel sets to evaluate per layer. */
const MAX_SETS = 500;
/** The solver's time limit. */
const SECONDS = 60;

export interface Choice {
  channels: number[];
  accuracy: number;
}

interface Solver {
  solve(
    program: string,
    options: object,
  ): { Columns: Record<string, { Primal?: number } | undefined> };
}

/**
 * Lists candidate channel sets: the default schedule's columns, and then those of random schedules,
 * up to about `MAX_SETS`.
 */
function drawChannelSets(columns: number[][], random: Random): number[][] {
  const sets = new Map(columns.map((set) => [set.join(), set]));
  const all = columns.flat();
  for (let round = 0; round < 100 * MAX_SETS && sets.size < MAX_SETS; round++) {
    const order = random.shuffled(all);
    for (const places of columns) {
      const set = places.map((place) => order[place]).sort((x, y) => x - y);
      sets.set(set.join(), set);
    }
  }
  return [...sets.values()];
}

/**
 * Picks one choice per column, covering each channel once, so that the lowest accuracy is as high
 * as possible. Solves this as an integer linear program.
 */
export async function maxMin(choices: readonly Choice[], columns: number): Promise<Choice[]> {
  const sum = (among: readonly Choice[], factor: (choice: Choice) => number): string =>
    among.map((choice) => `+ ${factor(choice).toFixed(9)} x${choices.indexOf(choice)}`).join('\n');
  const rules = [...new Set(choices.flatMap(({ channels }) => channels))].flatMap((channel) => {
    const holding = choices.filter(({ channels }) => channels.includes(channel));
    return [
      `${sum(holding, () => 1)} = 1`,
      `${sum(holding, ({ accuracy }) => accuracy)} - worst >= 0`,
    ];
  });
  const program = [
    'Maximize\nworst\nSubject To',
    ...[...rules, `${sum(choices, () => 1)} = ${columns}`].map((rule, at) => `c${at}: ${rule}`),
    'Binary',
    ...times(choices.length, (at) => `x${at}`),
    'End',
  ].join('\n');
  const highs = await (createRequire(import.meta.url)('highs') as () => Promise<Solver>)();
  const { Columns } = highs.solve(program, { time_limit: SECONDS, mip_rel_gap: 0 });
  return choices.filter((_, at) => (Columns[`x${at}`]?.Primal ?? 0) > 0.5);
}

export const schedule: Method = {
  defectModel: stuckColumn,
  repair: eachChip(async (task) => {
    const editor = task.editor.copy();
    const data = searchSet(task);
    const random = new Random(task.seed);
    const groups = channelGroups(editor);
    const campaign = await ChannelCampaign.of(task, editor);
    const worstOf = (choices: Choice[]): number =>
      Math.min(...choices.map(({ accuracy }) => accuracy));
    const orders: object[] = [];
    for (const group of groups) {
      const sites = campaign.sites.filter(({ layer }) => group.layers.includes(layer));
      const columns = columnsOf(task, group.size);
      if (sites.length === 0 || columns.length === group.size) continue;
      const sets = drawChannelSets(columns, random);
      const bySite: number[][] = [];
      for (const site of sites) bySite.push(await campaign.measureSets(data, site, sets));
      const choices = sets.map((channels, at) => ({
        channels,
        accuracy: Math.min(...bySite.map((accuracies) => accuracies[at])),
      }));
      const usual = choices.slice(0, columns.length);
      const solved = await maxMin(choices, columns.length);
      // A solver that timed out may have found a worse schedule than the default, or none.
      const best = solved.length > 0 && worstOf(solved) > worstOf(usual) ? solved : usual;
      best.sort((x, y) => y.channels.length - x.channels.length);
      const order = times(
        group.size,
        (at) => best[at % columns.length].channels[Math.floor(at / columns.length)],
      );
      group.permute(order);
      const layers = group.layers.map(({ name }) => name);
      orders.push({
        layers,
        order,
        sets: choices.length,
        worst: worstOf(best),
        worstBefore: worstOf(usual),
      });
    }
    return { editor, details: { orders } };
  }),
};
