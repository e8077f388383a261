import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { adviceFor, isMitigation, mapOfLinks } from '../../compiler/mitigations.js';
import { FORMATS } from '../../core/float-format.js';
import { Random } from '../../core/random.js';
import { filled } from '../../core/tensor.js';
import { plainFloatGemm, SITES } from '../../golden/float-gemm.js';
import { floatGemm } from '../../golden/product.js';
import {
  estimate,
  infer,
  inject,
  readSpec,
  readTensor,
  replay,
  run,
  summarize,
} from '../../index.js';
import { BUILDS } from '../../scripts/figures/float.js';
import { EXAMPLE } from '../../scripts/lib/example.js';
import { agreementOnRtl, ieeeProduct, ieeeSum, operandPair } from '../../scripts/lib/ieee.js';
import { systolith } from '../support/cli.js';
import { DEVICES, folder, matrix } from '../support/fixtures.js';

const specOf = (format, sumFormat = 'fp32') => ({
  design: 'float-array',
  rows: 4,
  cols: 3,
  format,
  sumFormat,
});
const gridOf = (format, sumFormat = 'fp32') => ({
  rows: 4,
  cols: 3,
  input: FORMATS[format],
  sum: FORMATS[sumFormat],
});
const stuckAs = (links) =>
  links.map(({ site, row, col, ...bit }) => ({ register: `${site}[${row},${col}]`, ...bit }));

function operands(format, [m, k, n] = [6, 11, 5]) {
  const random = new Random(5);
  const draw = () => FORMATS[format].round(random.normal());
  return { a: filled([m, k], draw), w: filled([k, n], draw) };
}

describe.each(BUILDS)('%s with sums in %s', (format, sumFormat) => {
  const spec = specOf(format, sumFormat);
  const grid = gridOf(format, sumFormat);
  const { input, sum } = grid;

  it('multiplies and adds as IEEE 754 does, on RTL', async () => {
    const right = await agreementOnRtl([format, sumFormat], { pairs: 10_000, on: 'icarus' });
    expect(right).toEqual({ products: 10_000, sums: 10_000 });
  });

  it('multiplies and adds as IEEE 754 does, in the model', () => {
    const random = new Random(9);
    const wrong = [];
    for (let pair = 0; pair < 20_000; pair++) {
      const [[a, b], [x, y]] = [format, sumFormat].map((name) => operandPair(random, name));
      if (
        sum.encode(sum.round(input.decode(a) * input.decode(b))) !==
        ieeeProduct(format, sumFormat, a, b)
      )
        wrong.push([a, b]);
      if (sum.encode(sum.round(sum.decode(x) + sum.decode(y))) !== ieeeSum(sumFormat, x, y))
        wrong.push([x, y]);
    }
    expect(wrong).toEqual([]);
  });

  it('gives the same bits by cycles, by the fast GEMM and by the plain one', async () => {
    const { a, w } = operands(format, [9, 23, 10]);
    const { output, alarms, verdicts } = await run(spec, { a, w });
    expect([alarms, verdicts]).toEqual([0, 9]);
    expect(output.data).toEqual(plainFloatGemm(a, w, grid).data);
    expect(output.data).toEqual(floatGemm(a, w, grid).data);
  });

  it('gives the same bits by cycles and by GEMM with stuck bits, in the padding too', async () => {
    const { a, w } = operands(format);
    const random = new Random(3);
    for (let trial = 0; trial < 40; trial++) {
      const links = [0, 1].map((row) => {
        const site = random.pick(SITES);
        const bit = random.below((site === 'sum' ? sum : input).lane.width);
        return {
          site,
          row: 2 * row + random.below(2),
          col: random.below(3),
          bit,
          value: random.below(2),
        };
      });
      const { output } = await run({ ...spec, check: 'none' }, { a, w }, { stuck: stuckAs(links) });
      expect(floatGemm(a, w, grid, links).data).toEqual(output.data);
    }
  });

  it('hides every stuck bit that Table I has IScSh or ETOps for', async () => {
    const { a, w } = operands(format);
    // An all-positive column, so that ETOps must negate.
    w.data.forEach((value, at) => at % 5 === 1 && (w.data[at] = Math.abs(value)));
    const clean = floatGemm(a, w, grid).data;
    const error = ({ output }) =>
      Math.max(...output.data.map((value, at) => Math.abs(value - clean[at])));
    const links = SITES.flatMap((site) =>
      Array.from({ length: 2 * (site === 'sum' ? sum : input).lane.width }, (_, at) => ({
        site,
        row: 2,
        col: 1,
        bit: at >> 1,
        value: at % 2,
      })),
    ).filter((link) => isMitigation(adviceFor(grid, link)));
    let harmful = 0;
    for (const link of links) {
      const stuck = stuckAs([link]);
      harmful += Number(error(await run({ ...spec, check: 'none' }, { a, w }, { stuck })) > 0.9);
      const repaired = await run(spec, { a, w }, { stuck, faultMap: mapOfLinks([link]) });
      expect(error(repaired), JSON.stringify(link)).toBeLessThan(
        sumFormat === 'fp32' ? Math.max(150 * input.roundoff, 1e-4) : 0.6,
      );
    }
    expect(harmful).toBeGreaterThan(links.length / 2);
  });
});

it('finds a planted bug in the rounding', async () => {
  const edit = (text) => text.replace('|rest || kept[0]', '|rest');
  const right = await agreementOnRtl(['fp16', 'fp16'], { pairs: 3000, on: 'icarus', edit });
  expect(Math.max(right.products, right.sums)).toBeLessThan(3000);
});

it('adds PE row 0 first, and then tile by tile', async () => {
  const big = 2 ** 24;
  const ones = matrix(Array(8).fill([1]));
  const a = matrix([
    [big, 1, 1, 0, 0, 0, 0, 0],
    [1, 1, big, 0, 0, 0, 0, 0],
    [big, 0, 0, 0, 1, 1, 0, 0],
  ]);
  const { output } = await run(specOf('bf16'), { a, w: ones });
  expect([...output.data]).toEqual([big, big + 2, big + 2]);
});

describe.each(DEVICES)('on %s', (on) => {
  const spec = { design: 'float-array', rows: 3, cols: 2 };

  it('corrects a flipped sum from the checksum columns', async () => {
    const given = operands('bf16');
    const clean = await run(spec, given, { on });
    const hit = await run(spec, given, {
      on,
      flips: [{ register: 'sum[1,1]', bit: 31, cycle: 10 }],
    });
    expect([clean.alarms, hit.alarms, hit.correctedAlarms, hit.trusted]).toEqual([0, 1, 1, true]);
    expect(hit.findings[0].columns).toEqual([1]);
    hit.output.data.forEach((value, at) => expect(value).toBeCloseTo(clean.output.data[at], 5));
  });

  it('gives the fault-free bits with an exponent bit stuck, after IScSh', async () => {
    const given = operands('bf16');
    const links = [{ site: 'sum', row: 2, col: 0, bit: 29, value: 0 }];
    const faulty = await run(spec, given, { on, stuck: stuckAs(links) });
    const repaired = await run(spec, given, {
      on,
      stuck: stuckAs(links),
      faultMap: mapOfLinks(links),
    });
    expect(faulty.trusted).toBe(false);
    expect(repaired.output.data).toEqual((await run(spec, given)).output.data);
  });
});

it('reports a fault that no mitigation applies to', async () => {
  const faultMap = mapOfLinks([{ site: 'activation', row: 0, col: 0, bit: 15, value: 0 }]);
  await expect(run(specOf('bf16'), operands('bf16'), { faultMap })).rejects.toThrow(
    'No method applies when bit 15 (sign) of activation[0,0] is stuck at 0',
  );
});

it('gives a campaign the outcomes that run gives', async () => {
  const spec = specOf('bf16');
  const given = operands('bf16');
  const clean = (await run(spec, given)).output.data;
  const random = new Random(2);
  const seen = new Set();
  for (let trial = 0; trial < 60; trial++) {
    const register = `${random.pick(SITES)}[${random.below(4)},${random.below(3)}]`;
    const flips = [{ register, bit: random.below(16), cycle: 1 + random.below(150) }];
    const { alarms, correctedAlarms, output } = await run(spec, given, { flips });
    const { alarm, wrong, outcome } = await replay(spec, given, flips);
    expect(alarm).toBe(alarms > 0);
    expect(wrong > 0).toBe(
      correctedAlarms > 0 || output.data.some((value, at) => value !== clean[at]),
    );
    seen.add(outcome);
  }
  expect([...seen].sort()).toEqual(['detected', 'falseAlarm', 'masked', 'silent']);
});

describe('the example network', () => {
  const spec = { design: 'float-array', weightBuffers: 2 };

  it('keeps its accuracy, with no false alarm', async () => {
    const { accuracy, floatAccuracy, alarms } = await infer(spec, { ...EXAMPLE, limit: 100 });
    expect([accuracy, alarms]).toEqual([floatAccuracy, 0]);
  });

  it('gets the same bits and cycles from the cycle model', async () => {
    const options = {
      ...EXAMPLE,
      limit: 1,
      stuck: [{ register: 'weight[1,2]', bit: 6, value: 1 }],
    };
    const fast = await infer(spec, options);
    const slow = await infer(spec, { ...options, cycleModel: true });
    expect([fast.output.data, fast.cycles, fast.alarms]).toEqual([
      slow.output.data,
      slow.cycles,
      slow.alarms,
    ]);
    expect((await estimate(spec, { model: EXAMPLE.model })).cycles).toBe(slow.cycles);
  });

  it('gets the same campaign from patches as from whole runs', async () => {
    const options = { ...EXAMPLE, limit: 1, faults: 40, part: 'pe', jobs: 1 };
    const fast = await inject(spec, {}, options);
    const golden = await inject(spec, {}, { ...options, engine: 'golden' });
    expect(summarize(fast)).toEqual(summarize(golden));
    expect(fast.outcomes.detected).toBeGreaterThan(0);
  });
});

describe('files', () => {
  it('reads infinities and NaN from CSV, and writes floats', async () => {
    const cwd = folder({ 'a.csv': '1,2\ninf,1\nNaN,0\n', 'w.csv': '1,0\n3,1\n' });
    const { exitCode, stdout } = await systolith(
      'run float-array --a a.csv --w w.csv --out c.npy --json',
      { cwd },
    );
    expect([exitCode, JSON.parse(stdout).alarms]).toEqual([0, 2]);
    expect([...readTensor(join(cwd, 'c.npy')).data]).toEqual([7, 2, Infinity, NaN, NaN, NaN]);
  });

  it('refuses a number that the format cannot hold', async () => {
    const given = { a: matrix([[1, 70_000]]), w: matrix([[1], [1]]) };
    await expect(run(specOf('fp16'), given)).rejects.toThrow(
      /70000 at row 0, column 1.*past the largest fp16/,
    );
  });

  it('takes the format from a spec', () => {
    const cwd = folder({ 'f.yaml': 'version: 1\ndesign: float-array\nformat: fp16\n' });
    expect(readSpec(join(cwd, 'f.yaml')).format).toBe('fp16');
  });
});
