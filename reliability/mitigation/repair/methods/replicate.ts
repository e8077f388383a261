// Selective channel replication, after Gambardella et al.: triplicates each channel that would cost
// too much accuracy if it were stuck, and votes on the copies.
import { deviationOf, meanOf, times } from '../../../../core/arrays.js';
import { sizeOf } from '../../../../core/tensor.js';
import { constantsAlong, filterConstants } from '../../../../network/channels.js';
import { GraphEditor, taken } from '../../../../network/graph-editor.js';
import { vector } from '../../../../network/value.js';
import { ChannelCampaign, findSites, type Site, stuckChannel } from '../defects/channels.js';
import { eachChip, MAX_DROP, type Method } from '../method.js';
import { searchSet } from '../samples.js';

/** Standard errors added to a measured accuracy drop, so that the bound holds on other samples. */
const MARGIN = 2;

/** Appends two copies of each chosen filter to the layer, and outputs the median of the three. */
function triplicate(
  editor: GraphEditor,
  { layer, chain, name, axis, channels }: Site,
  chosen: number[],
): void {
  const all = times(channels, (channel) => channel);
  const constants = [
    ...filterConstants(editor, layer),
    ...chain.flatMap((node) => constantsAlong(editor, node, { axis, inner: 1 })),
  ];
  for (const each of constants)
    editor.graph.constants.set(
      each.name,
      taken(editor.constant(each.name), each.axis, [...all, ...chosen, ...chosen]),
    );
  editor.interpose(name, (source, add) => {
    const [a, b, c] = times(3, (copy) => {
      const places = all.map((channel) =>
        copy > 0 && chosen.includes(channel)
          ? channels + (copy - 1) * chosen.length + chosen.indexOf(channel)
          : channel,
      );
      return add('Gather', [source, editor.addConstant(`${name}_copy`, vector(places))], { axis });
    });
    return add('Max', [add('Min', [a, b]), add('Min', [add('Max', [a, b]), c])]);
  });
}

export const replicate: Method = {
  defectModel: stuckChannel,
  repair: eachChip(async (task) => {
    const editor = task.editor.copy();
    const data = searchSet(task);
    const { maxDrop = MAX_DROP } = task;
    const campaign = await ChannelCampaign.of(task, editor);
    const faultFree = await campaign.hits(data);
    const productsOf = (layer: Site['layer']): number =>
      sizeOf(editor.shapeOf(layer.outputs[0])) * editor.lowering(layer).taps.length;
    const total = editor.layers.reduce((sum, layer) => sum + productsOf(layer), 0);
    const found: { site: Site; channel: number; drop: number }[] = [];
    for (const site of campaign.sites) {
      const singles = times(site.channels, (channel) => [channel]);
      (await campaign.hitsWhenStuck(data, site, singles)).forEach((levels, channel) => {
        const drops = levels.map((hits) => {
          const lost = faultFree.map((hit, at) => hit - hits[at]);
          return meanOf(lost) + (MARGIN * deviationOf(lost)) / Math.sqrt(lost.length);
        });
        found.push({ site, channel, drop: Math.max(...drops) });
      });
    }
    found.sort((x, y) => y.drop - x.drop);
    const costCurve = [{ channels: 0, overhead: 0, drop: found[0].drop }];
    found.forEach(({ site }, at) => {
      const overhead =
        costCurve[at].overhead + (2 * productsOf(site.layer)) / site.channels / total;
      costCurve.push({ channels: at + 1, overhead, drop: found.at(at + 1)?.drop ?? 0 });
    });
    const chosen = found.filter(({ drop }) => drop > maxDrop);
    const triplicated = findSites(editor).map((site) => {
      const channels = chosen
        .filter((each) => each.site.layer === site.layer)
        .map(({ channel }) => channel);
      if (channels.sort((x, y) => x - y).length > 0) triplicate(editor, site, channels);
      return { layer: site.layer.name, channels, of: site.channels };
    });
    return {
      editor: await GraphEditor.of(editor.network(), data.samples.feed(0)),
      details: { triplicated, overhead: costCurve[chosen.length].overhead, costCurve },
    };
  }),
};
