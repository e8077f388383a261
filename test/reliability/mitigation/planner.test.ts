import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { times } from '../../../core/arrays.js';
import { Random } from '../../../core/random.js';
import { estimate, frontPlot, infer, inject, plan, summarize } from '../../../index.js';
import {
  choicesOf,
  paretoFront,
  thinOut,
} from '../../../reliability/mitigation/redundancy/front.js';
import { disagreements } from '../../../scripts/figures/engine-agreement.js';
import { folder, SEEDED } from '../../support/fixtures.js';
import { FASHION, residual, uniform } from '../../support/networks.js';

const SPEC = { design: 'fortalesa', size: 6, trg: 'trg3' };
const NETWORK = { ...FASHION, limit: 32 };

it('finds the front that listing every mapping finds', () => {
  const cost = fc.record({ cycles: fc.integer({ min: 1, max: 12 }), risk: fc.nat(12) });
  const layer = fc.array(cost, { minLength: 3, maxLength: 3 });
  const property = fc.property(fc.array(layer, { minLength: 1, maxLength: 5 }), (layers) => {
    const total = (choices) =>
      ['cycles', 'risk'].map((key) =>
        choices.reduce((sum, choice, at) => sum + layers[at][choice][key], 0),
      );
    const all = times(3 ** layers.length, (code) =>
      total(layers.map((_, at) => Math.floor(code / 3 ** at) % 3)),
    );
    const unbeaten = all.filter(
      ([t, r]) => !all.some(([u, s]) => u <= t && s <= r && u + s < t + r),
    );
    const found = paretoFront(layers).points.map((point) => total(choicesOf(point)).join());
    expect(found.sort()).toEqual([...new Set(unbeaten.map(String))].sort());
  });
  fc.assert(property, SEEDED);
});

it('plans 50 layers, and thins a long front with both its ends', () => {
  const random = new Random(3);
  const layers = times(50, () => {
    const cycles = 1000 + random.below(9000);
    const risk = random.below(1000);
    return [
      { cycles, risk },
      { cycles: 2 * cycles, risk: risk >> 1 },
      { cycles: 3 * cycles, risk: 0 },
    ];
  });
  const { points, exact } = paretoFront(layers);
  const few = thinOut(points, 20);
  expect(exact).toBe(true);
  expect(points.at(-1).risk).toBe(0);
  expect(few.length).toBeLessThanOrEqual(20);
  expect([few[0], few.at(-1)]).toEqual([points[0], points.at(-1)]);
});

it.each([
  ['flip', 'pm,drg,trg', 400],
  ['stuck-at-1', 'trg,pm,drg', 25],
])('gives a network the logits of the cycle model under a %s', async (fault, modes, faults) => {
  const model = residual();
  const inputs = uniform([2, 3, 8, 8]);
  const { layers } = await estimate(SPEC, { model });
  const mode = layers.map((_, at) => modes.split(',')[at % 3]).join();
  const { differing } = await disagreements(SPEC, {
    model,
    inputs,
    mode,
    fault,
    faults,
    engine: 'golden',
  });
  expect(differing).toEqual([]);
});

it('predicts the AVF that a campaign on the mapping finds, within its budget', async () => {
  const { best, front, uniform } = await plan(SPEC, {
    ...NETWORK,
    faults: 10_000,
    maxLatency: 1.3,
  });
  expect(best).toEqual(front.findLast(({ latency }) => latency <= 1.3));
  expect(best.avf).toBeLessThan(uniform[0].avf);
  const results = await inject(
    SPEC,
    {},
    { ...NETWORK, mode: best.modes.join(), faults: 20_000, seed: 9 },
  );
  const { top1 } = summarize(results).network;
  expect(results.campaign.network.inferenceCycles).toBe(best.cycles);
  expect(top1.value).toBeGreaterThan(best.low);
  expect(top1.value).toBeLessThan(best.high);
});

it('writes a mapping that infer runs on the cycle model, in the cycles that it promised', async () => {
  const out = join(folder(), 'my plan.json');
  const plot = out.replace('.json', '.svg');
  const network = [
    '--model',
    FASHION.model,
    '--inputs',
    FASHION.inputs,
    '--scale',
    '1/255',
    '--limit',
    '1',
  ];
  const budget = ['--faults', '1500', '--part', 'pe', '--max-avf', '0'];
  const { json } = await runCommand([
    'plan',
    'fortalesa',
    ...network,
    ...budget,
    '--out',
    out,
    '--plot',
    plot,
  ]);
  expect(json.best).toMatchObject({ avf: 0, modes: expect.arrayContaining(['trg']) });
  expect(readFileSync(plot, 'utf8').match(/<circle[^>]*><title>/g)).toHaveLength(json.front.length);
  const spec = { design: 'fortalesa' };
  const options = { ...FASHION, limit: 1 };
  const mapped = await infer(spec, { ...options, mapping: out, cycleModel: true });
  expect(mapped).toMatchObject({ modes: json.best.modes, cycles: json.best.cycles });
  expect(mapped.output.data).toEqual((await infer({ design: 'array' }, options)).output.data);

  await expect(estimate(spec, { model: residual(), mapping: out })).rejects.toThrow(
    'another model',
  );
  const warnings = [];
  await infer(
    { ...spec, size: 8 },
    { ...options, mapping: out, onWarning: (text) => warnings.push(text) },
  );
  expect(warnings).toEqual([expect.stringContaining('planned with --size 12')]);
  writeFileSync(out, JSON.stringify({ ...json, format: 2 }));
  await expect(infer(spec, { ...options, mapping: out })).rejects.toThrow('newer Systolith');
  expect(frontPlot({ ...json, model: { file: '<b>&.onnx' } })).toContain('&lt;b&gt;&amp;.onnx');
});

it.each([
  [{ design: 'array' }, {}, 'no modes to choose from'],
  [SPEC, { maxLatency: 0.5 }, 'No mapping is as fast'],
  [SPEC, { maxLatency: 1, maxAvf: 0, faults: 2000 }, 'the lowest AVF is'],
])('refuses to plan %j with %j', async (spec, options, message) => {
  await expect(plan(spec, { ...FASHION, limit: 1, faults: 10, ...options })).rejects.toThrow(
    message,
  );
});

it('refuses modes that are not one for each layer', async () => {
  await expect(infer(SPEC, { ...NETWORK, mode: 'pm,trg' })).rejects.toThrow(
    /2 modes, and the network \d layers/,
  );
  await expect(infer({ design: 'ftmu' }, { ...NETWORK, mode: 'pm' })).rejects.toThrow(
    'takes no --mode',
  );
});
