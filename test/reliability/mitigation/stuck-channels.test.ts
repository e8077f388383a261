import { expect, it } from 'vitest';
import { buildCircuit } from '../../../designs/spec.js';
import { hitsOn } from '../../../network/datasets/accuracy.js';
import { ChannelCampaign } from '../../../reliability/mitigation/repair/defects/channels.js';
import { prepareTask } from '../../../reliability/mitigation/repair/repair.js';
import { calibrated } from '../../../reliability/mitigation/repair/samples.js';
import { RESIDUAL } from '../../../scripts/lib/example.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { FASHION } from '../../support/networks.js';

it('gives the hits of a whole plain run, with channels stuck beside a shortcut', async () => {
  const circuit = buildCircuit({ design: 'array' });
  const options = { ...FASHION, model: RESIDUAL.float, limit: 20, bits: 5, calibrationSamples: 1 };
  const { task, data } = await prepareTask(circuit, options, true);
  const campaign = await ChannelCampaign.of(task, task.editor);
  const network = calibrated(task, task.editor);
  const typical = await network.run(data.samples.feed(0));
  const site = campaign.sites.find(({ layer }) => layer.name.includes('project2'));
  const sets = [[0], [5, 9, 13, 22, 27, 31]];
  const runPlainly = (channels, level) =>
    hitsOn(network, data, {
      precision: matrixUnitOf(circuit),
      after({ outputs: [name] }, values) {
        if (!campaign.sites.some((each) => each.name === name)) return;
        const min = Math.min(0, ...typical.get(name).data);
        const step = (Math.max(...typical.get(name).data) - min) / 31;
        const { data: all } = values.get(name);
        all.forEach((value, at) => {
          const isStuck = name === site.name && channels.includes(Math.floor(at / 49));
          const nearest = Math.max(0, Math.min(31, Math.round((value - min) / step)));
          all[at] = min + step * (isStuck ? level : nearest);
        });
      },
    });
  const hits = await campaign.hitsWhenStuck(data, site, sets);
  for (const [set, channels] of sets.entries()) {
    for (const [at, level] of [0, 16, 31].entries())
      expect([...hits[set][at]]).toEqual(await runPlainly(channels, level));
  }
  expect(hits[1][2]).not.toEqual(hits[1][0]);
});
