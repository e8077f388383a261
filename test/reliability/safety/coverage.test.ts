import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { inject, merge, registers, replay, run, summarize } from '../../../index.js';
import { folder, matrix, tensor } from '../../support/fixtures.js';

const TINY = { actType: 'int3', weightType: 'int3' };

async function recorded(spec, operands, options) {
  const records = join(folder(), 'faults.csv');
  const results = await inject(spec, operands, { ...options, records });
  return { results, rows: parse(readFileSync(records), { columns: true }) };
}

const upsetOf = ({ register, bit, cycle }) => ({ register, bit: +bit, cycle: +cycle });

describe('a vote', () => {
  const fortalesa = { design: 'fortalesa', size: 2, ...TINY };

  it.each(['flip', 'stuck-at-1'])('covers every %s in the PEs of TRG', async (fault) => {
    const options = { mode: 'trg', part: 'pe', exhaustive: true, fault };
    const results = await inject(fortalesa, {}, options);
    expect(results.corrected).toBeGreaterThan(0);
    expect(results.outcomes).toMatchObject({ falseAlarm: results.corrected, detected: 0 });
    expect(summarize(results).diagnosticCoverage).toEqual({ value: 1 });
  });

  it('leaves the skew registers uncovered, and they count against it', async () => {
    const results = await inject(fortalesa, {}, { mode: 'trg', exhaustive: true });
    const { corrected, outcomes } = results;
    expect(outcomes.silent).toBeGreaterThan(0);
    expect(summarize(results).diagnosticCoverage.value).toBe(
      corrected / (corrected + outcomes.silent),
    );
  });

  it.each([
    [{ design: 'array', rows: 2, cols: 2 }, {}],
    [fortalesa, { mode: 'pm', part: 'pe' }],
    [fortalesa, { mode: 'drg', part: 'pe' }],
  ])('corrects nothing where there is none: %j %j', async (spec, options) => {
    expect((await inject(spec, {}, { ...options, faults: 2000 })).corrected).toBe(0);
  });

  it('counts a flip in a hardened register only if it would do harm in all three copies', async () => {
    const spec = { design: 'array', rows: 2, cols: 2, check: 'hardened', ...TINY };
    const operands = { a: tensor([4, 2], 'int3'), w: tensor([2, 2], 'int3') };
    const { results, rows } = await recorded(spec, operands, { faults: 700 });
    const voted = rows.filter(({ register }) => /\.(first|second|third)_q$/.test(register));
    for (const row of voted) {
      const stem = row.register.replace(/(first|u_spares\.\w+)_q$/, '');
      const copies = ['first_q', 'u_spares.second_q', 'u_spares.third_q'].map((name) =>
        upsetOf({ ...row, register: stem + name }),
      );
      const { wrong, ended } = await replay(spec, operands, copies, { engine: 'golden' });
      expect([row.outcome, row.corrected]).toEqual(['masked', wrong > 0 || !ended ? '1' : '0']);
    }
    expect(results.corrected).toBe(voted.filter(({ corrected }) => corrected === '1').length);
    expect(results.corrected).toBeGreaterThan(10);
    expect(results.corrected).toBeLessThan(voted.length - 10);
  });

  it('is counted alike in shards', async () => {
    const options = { mode: 'trg', faults: 900 };
    const shard = (index) => inject(fortalesa, {}, { ...options, shard: { index, count: 2 } });
    const { corrected, padding } = await inject(fortalesa, {}, options);
    expect(merge([await shard(1), await shard(2)])).toMatchObject({ corrected, padding });
  });
});

describe('padding', () => {
  const gemm = { a: tensor([3, 2], 'int3'), w: tensor([2, 5], 'int3') };
  const pictures = { image: tensor([3, 3], 'int3'), filter: tensor([3, 1, 2, 2], 'int3') };

  it.each([
    [{ design: 'array', rows: 2, cols: 4 }, gemm, 'fast'],
    [{ design: 'array', rows: 2, cols: 4, check: 'none' }, gemm, 'golden'],
    [{ design: 'fortalesa', size: 4 }, gemm, 'fast'],
    [{ design: 'conv', filters: 2 }, pictures, 'fast'],
  ])('has just the faults that leave the result of run right: %j', async (own, given, engine) => {
    const spec = { ...own, ...TINY };
    const { results, rows } = await recorded(spec, given, {
      faults: 300,
      part: 'pe',
      engine,
      jobs: 1,
    });
    const { output: clean } = await run(spec, given);
    const harmful = rows.filter(({ wrong }) => wrong !== '0');
    for (const row of harmful) {
      const { output } = await run(spec, given, { flips: [upsetOf(row)] });
      const same = output.data.every((value, at) => value === clean.data[at]);
      expect(row.padding).toBe(same ? '1' : '0');
    }
    const padded = results.padding.silent + results.padding.detected;
    expect(padded).toBe(harmful.filter(({ padding }) => padding === '1').length);
    expect([padded > 0, padded < harmful.length]).toEqual([true, true]);
  });

  it('never has a wrong tlast', async () => {
    const spec = { design: 'array', rows: 2, cols: 4, ...TINY };
    const { rows } = await recorded(spec, gemm, { exhaustive: true, part: 'io' });
    const marks = new Set(
      registers(spec).flatMap(({ role, path }) => (role === 'last' ? path : [])),
    );
    const wrong = rows.filter(
      ({ register, outcome }) => marks.has(register) && outcome === 'silent',
    );
    expect(new Set(wrong.map(({ padding }) => padding))).toEqual(new Set(['0']));
  });

  it('is stated beside the count at the ports, with the utilisation', async () => {
    const line = 'inject array --rows 8 --cols 32 --sparsity 2:4 --faults 20000';
    const files = ['--a', 'examples/a.csv', '--w', 'examples/w.csv'];
    const { text } = await runCommand([...line.split(' '), ...files]);
    expect(text).toMatch(
      /715 of the 862 silent faults.* never reach your result.\nThe utilisation/,
    );
  });

  it('lowers the utilisation', async () => {
    const operands = { a: matrix([[1], [2], [3]]), w: matrix([[4, 5]]) };
    const { campaign } = await inject({ design: 'array', rows: 2, cols: 4 }, operands, {
      faults: 1,
    });
    expect(campaign.utilisation).toBeCloseTo((3 * 2) / (8 * campaign.cycles), 12);
  });
});

it('says which figures miss the margin, and how many faults reach it', async () => {
  const spec = { design: 'array', rows: 2, cols: 2 };
  const { rates, warnings } = summarize(await inject(spec, {}, { margin: 0.03 }));
  for (const { low, high } of Object.values(rates)) expect(high - low).toBeLessThanOrEqual(0.06);
  expect(warnings).toEqual([expect.stringMatching(/does not hold for the diagnostic coverage \(/)]);
  const faults = Number(/--faults (\d+)/.exec(warnings[0])[1]);
  const { low, high } = summarize(await inject(spec, {}, { faults })).diagnosticCoverage;
  expect(high - low).toBeLessThanOrEqual(0.06);
  const sure = await inject({ ...spec, check: 'hardened' }, {}, { margin: 0.03 });
  expect(summarize(sure).warnings).toEqual([]);
});
