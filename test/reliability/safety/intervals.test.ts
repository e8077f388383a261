import { expect, it } from 'vitest';
import { meanOf, sumOf, times } from '../../../core/arrays.js';
import { parseFaultSite } from '../../../core/fault-site.js';
import { Random } from '../../../core/random.js';
import { clusteredInterval, tScore, wilson } from '../../../core/statistics.js';
import { inject, merge, replay, summarize } from '../../../index.js';
import { affordableSamples } from '../../../reliability/faults/network/sample-choice.js';
import { ModelBuilder } from '../../../scripts/lib/onnx-builder.js';
import { matrix } from '../../support/fixtures.js';
import { saved } from '../../support/networks.js';

const ARRAY = { design: 'array', rows: 1, cols: 2 };
const DEPTH = 8;

/** Its class is the sign of its input's sum, so a sum near zero is far easier to upset than a large one. */
function signModel() {
  const model = new ModelBuilder();
  const weights = model.constant(matrix(times(DEPTH, () => [1, -1])));
  return saved(model, [DEPTH], model.node('MatMul', ['input', weights]));
}

const samplesOf = (values) => matrix(values.map((value) => times(DEPTH, () => value)));
const covers = ([low, high], truth) => Number(low <= truth && truth <= high);

it("gives the tables' values of Student's t", () => {
  const scores = [1, 2, 7, 30, 1000].map((freedom) => tScore(freedom).toFixed(3));
  expect(scores).toEqual(['12.706', '4.303', '2.365', '2.042', '1.962']);
  expect(tScore(10, 0.99).toFixed(3)).toBe('3.169');
});

it("covers 95% of skewed draws, where Wilson's interval covers far fewer", () => {
  const random = new Random(1);
  const truth = 0.01 * Math.exp(0.5);
  const draws = times(600, () =>
    times(100, () => {
      const rate = 0.01 * Math.exp(random.normal());
      return { trials: 300, hits: sumOf(times(300, () => Number(random.chance(rate)))) };
    }),
  );
  const hitsIn = (clusters) => sumOf(clusters.map(({ hits }) => hits));
  const ours = meanOf(draws.map((draw) => covers(clusteredInterval(draw), truth)));
  expect(Math.abs(ours - 0.95)).toBeLessThan(0.025);
  expect(meanOf(draws.map((draw) => covers(wilson(hitsIn(draw), 30_000), truth)))).toBeLessThan(
    0.7,
  );
});

it("covers the whole set's AVF in about 95% of campaigns with other seeds", async () => {
  const values = [0, 0.5, 1];
  const options = { model: signModel(), calibration: samplesOf(values), part: 'pe', jobs: 1 };
  const whole = await inject(
    ARRAY,
    {},
    { ...options, inputs: samplesOf(values), exhaustive: true },
  );
  const truth = summarize(whole).network.top1.value;
  const found = { ours: [], wilson: [] };
  for (let seed = 1; seed <= 100; seed++) {
    const random = new Random(seed);
    const inputs = samplesOf(times(20, () => random.pick(values)));
    const results = await inject(ARRAY, {}, { ...options, inputs, faults: 4000, seed });
    const { value, low, high } = summarize(results).network.top1;
    found.ours.push(covers([low, high], truth));
    found.wilson.push(covers(wilson(Math.round(value * 4000), 4000), truth));
  }
  expect(meanOf(found.ours)).toBeGreaterThanOrEqual(0.9);
  expect(meanOf(found.ours)).toBeLessThan(1);
  expect(meanOf(found.wilson)).toBeLessThan(0.8);
});

it('keeps an interval on an exhaustive campaign, and warns of too few samples', async () => {
  const options = { model: signModel(), inputs: samplesOf(times(120, (at) => at / 120)), jobs: 1 };
  const few = summarize(
    await inject(ARRAY, {}, { ...options, limit: 8, part: 'pe', exhaustive: true }),
  );
  expect(few.network.top1.high).toBeGreaterThan(few.network.top1.value);
  expect(few.warnings).toEqual([expect.stringMatching(/^Too few samples.* met 8\./)]);
  const all = await inject(ARRAY, {}, { ...options, faults: 600 });
  expect([all.campaign.network.samples, summarize(all).warnings]).toEqual([120, []]);
});

it('draws samples from the whole file, alike in every shard, and replays a fault in its own', async () => {
  const inputs = samplesOf(times(500, (at) => (at + 1) / 500));
  const options = { model: signModel(), inputs, faults: 120, seed: 3, jobs: 1 };
  const whole = await inject(ARRAY, {}, options);
  const shard = (index) => inject(ARRAY, {}, { ...options, shard: { index, count: 2 } });
  expect(merge([await shard(1), await shard(2)]).bySample).toEqual(whole.bySample);
  expect(whole.campaign.network).toMatchObject({ samples: 120, available: 500 });
  const upsets = whole.silent.at(-1).map(parseFaultSite);
  expect(upsets[0].cycle).toBeGreaterThan(whole.campaign.cycles);
  const again = await replay(ARRAY, {}, upsets, { model: options.model, inputs });
  expect(again.outcome).toBe('silent');
});

it('takes fewer samples of a larger network, and more for more faults', () => {
  const count = (cost, faults) => affordableSamples(faults, 1)({ available: 5000, cost }).length;
  expect([count(1e8, 1e4), count(1e9, 1e4), count(1e12, 1e4), count(1e9, 1e7)]).toEqual([
    510, 51, 8, 1050,
  ]);
});
