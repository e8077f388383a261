import { describe, expect, it } from 'vitest';
import { times } from '../../../core/arrays.js';
import { FORMATS } from '../../../core/float-format.js';
import { Random } from '../../../core/random.js';
import { filled, zeros } from '../../../core/tensor.js';
import { buildCircuit } from '../../../designs/spec.js';
import { floatColumn } from '../../../golden/float-gemm.js';
import { describeProduct } from '../../../golden/product.js';
import { run, train } from '../../../index.js';
import { TrainingCampaign } from '../../../reliability/mitigation/guards/campaign.js';
import {
  drawFault,
  multiplyWithFault,
} from '../../../reliability/mitigation/guards/fault-parts.js';
import { nameBit } from '../../../reliability/mitigation/guards/training-faults.js';
import { floatGridOf } from '../../../sim/runtime/estimate.js';
import { FASHION } from '../../support/networks.js';

describe('a fault in the control', () => {
  const spec = { design: 'float-array', rows: 2, cols: 2, check: 'none' };
  const circuit = buildCircuit(spec);
  const a = filled([6, 4], (at) => at + 1);
  const w = filled([4, 4], (at) => 2 * at + 1);
  const product = { ...describeProduct(a, w), float: floatGridOf(circuit, 'train') };
  const plain = times(24, (at) =>
    [0, 1, 2, 3].reduce((sum, k) => sum + a.data[(at & ~3) + k] * w.data[4 * k + (at & 3)], 0),
  );
  const draw = (part, seed) => drawFault(circuit, { part, iteration: 0 }, new Random(seed));

  it('gives the results of a whole run with the same flip, or hangs as that does', async () => {
    const { cycles } = await run(spec, { a, w });
    const seen = new Set();
    for (let seed = 0; seed < 80; seed++) {
      const fault = draw('control', seed);
      const sums = multiplyWithFault(product, circuit, fault);
      const flips = [{ ...fault, cycle: 1 + Math.floor(fault.when.cycle * cycles) }];
      const whole = await run(spec, { a, w }, { flips }).catch((error) => error);
      // `run` stops at a wrong `tlast`, which training does not look at.
      if (/tlast/.test(whole.message)) continue;
      if (whole.output) expect(sums).toEqual(whole.output.data);
      else expect([sums, whole.message]).toEqual([undefined, expect.stringMatching(/never ends/)]);
      seen.add(!sums ? 'hang' : String(sums) === String(plain) ? 'right' : 'wrong');
    }
    expect([...seen].sort()).toEqual(['hang', 'right', 'wrong']);
  });

  it.each([
    ['one random result', 1, 1],
    ['random lane', 6, 1],
    ['random results', 6, 2],
    ['zero results', 6, 2],
    ['miswritten results', 6, 2],
    ['misread activations', 6, 4],
    ['zero activations', 6, 4],
    ['misread weights', 6, 2],
    ['zero weights', 6, 2],
  ])('of the model "%s" reaches up to %d rows and %d columns', (model, rows, cols) => {
    const reached = times(200, (seed) => {
      const sums = multiplyWithFault(product, circuit, { ...draw('nvdla-control', seed), model });
      const wrong = [...sums.keys()].filter((at) => sums[at] !== plain[at]);
      if (model === 'zero results') expect(wrong.filter((at) => sums[at] !== 0)).toEqual([]);
      return [wrong.map((at) => at >> 2), wrong.map((at) => at & 3)].map(
        (all) => new Set(all).size,
      );
    });
    const most = [0, 1].map((axis) => Math.max(...reached.map((sizes) => sizes[axis])));
    expect(most).toEqual([rows, cols]);
    expect([a.data[23], w.data.includes(0)]).toEqual([24, false]);
  });
});

it.each([
  ['bf16', 'fp32'],
  ['fp32', 'fp32'],
  ['fp16', 'fp32'],
  ['bf16', 'bf16'],
])(
  'gives a stuck bit the results of the golden model, with %s and sums in %s',
  (format, sumFormat) => {
    const circuit = buildCircuit({ design: 'float-array', rows: 3, cols: 2, format, sumFormat });
    const grid = floatGridOf(circuit, 'train');
    const random = new Random(1);
    const drawValue = () =>
      random.chance(0.1)
        ? random.pick([0, -0, Infinity, NaN])
        : grid.input.round(2 * random.normal());
    for (let trial = 0; trial < 300; trial++) {
      const a = filled([3, 5], drawValue);
      const w = filled([5, 5], drawValue);
      const fault = drawFault(circuit, { part: 'pe', kind: 'permanent', iteration: 0 }, random);
      const into = zeros(3, 5);
      for (let col = 0; col < 5; col++) floatColumn({ a, w, into }, col, grid, [fault]);
      const product = { ...describeProduct(a, w), float: grid };
      expect([...multiplyWithFault(product, circuit, fault)]).toEqual([...into.data]);
    }
  },
);

it.each([
  ['bf16', 15, 'sign'],
  ['bf16', 14, 'exponent MSB'],
  ['fp32', 23, 'exponent MSB-7'],
  ['fp16', 10, 'exponent MSB-4'],
  ['fp16', 9, 'fraction'],
])('names %s bit %d "%s"', (format, bit, name) => {
  expect(nameBit(FORMATS[format], bit)).toBe(name);
});

describe('a training campaign', () => {
  const spec = { design: 'float-array' };
  const when = { gemm: 0, row: 0.5, down: 0, across: 0 };
  const top = { kind: 'permanent', iteration: 2, row: 0, col: 7, value: 1, when };

  it.each([
    ['activation', 14],
    ['weight', 14],
    ['sum', 30],
  ])('catches and undoes the Inf or NaN from a top exponent bit stuck in %s', async (site, bit) => {
    const campaign = await TrainingCampaign.open(buildCircuit(spec), { ...FASHION, iterations: 5 });
    const bounds = await campaign.findBounds('derived');
    const [found] = await campaign.inject({ ...top, site, bit }, [bounds]);
    expect(found).toMatchObject({ nonFinite: true, ruined: true, latency: 0 });
    expect(found).toMatchObject({ finished: true, recovered: true, identical: true });
  });

  it('tells a replay that stops from one that finishes', async () => {
    const campaign = await TrainingCampaign.open(buildCircuit(spec), { ...FASHION, iterations: 5 });
    const tooTight = { history: 0, variance: 0, lossRise: 0 };
    const [found] = await campaign.inject({ ...top, site: 'sum', bit: 0 }, [tooTight]);
    expect(found).toMatchObject({ nonFinite: false, finished: false, recovered: false });
  });

  it('counts a hang of the array apart from ruin', async () => {
    const options = { ...FASHION, iterations: 2, cleanRuns: 1, faults: 8, bounds: 'derived' };
    const { runs } = await train(spec, { ...options, part: 'control' });
    const hung = runs.filter((each) => each.hung);
    expect(hung.length).toBeGreaterThan(0);
    expect(hung.length).toBeLessThan(runs.length);
    for (const each of hung) expect(each).toMatchObject({ ruined: false, guard: null });
  });

  it.each([
    [{ part: 'buffer' }, /--part.*exponent/],
    [{ scale: 1e38 }, /Inf or NaN even without a fault/],
  ])('refuses %j', async (change, message) => {
    await expect(train(spec, { ...FASHION, iterations: 2, ...change })).rejects.toThrow(message);
  });
});
