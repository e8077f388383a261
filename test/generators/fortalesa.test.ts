import { describe, expect, it } from 'vitest';
import { correct } from '../../golden/fortalesa/correction.js';
import { gemm } from '../../golden/gemm.js';
import { generate, inject, registers, run, verify } from '../../index.js';
import { FAULT_MODEL_NAMES } from '../../reliability/faults/fault-models.js';
import { disagreements } from '../../scripts/figures/engine-agreement.js';
import { BUILDS, phasesOnRtl } from '../../scripts/figures/fortalesa.js';
import { matrix, rtlOf, tensor } from '../support/fixtures.js';

const MODES = ['pm', 'drg', 'trg'];
const TINY = { design: 'fortalesa', actType: 'int3', weightType: 'int2', accWidth: 7 };

describe.each(BUILDS)('$drg with $trg', (build) => {
  it.each(MODES)('multiplies exactly in %s, with tiles that do not divide', async (mode) => {
    const a = tensor([13, 9]);
    const w = tensor([9, 7]);
    const result = await run({ ...build, size: 6 }, { a, w }, { mode, on: 'icarus' });
    expect(result.output.data).toEqual(gemm(a, w).data);
    expect(result).toMatchObject({ alarms: 0, checked: mode !== 'pm' });
  });
});

it.each([
  ['1', { check: 'none', size: 5 }, 'pm', (m, n) => m + 2 * n - 2],
  ['1', { trg: 'trg3', size: 6 }, 'pm', (m, n) => m + 2 * n - 2],
  ['5', { drg: 'drga', size: 4 }, 'drg', (m, n) => m + (3 * n) / 2 - 1],
  ['7', { trg: 'trg3', size: 12 }, 'trg', (m, n) => m + (7 * n) / 6 - 1],
  ['9', { trg: 'trg4', size: 6 }, 'trg', (m, n) => m + n - 1],
])('computes on RTL for as long as equation %s says: %j', async (_, build, mode, equation) => {
  const spec = { design: 'fortalesa', ...build };
  const computing = equation(7, build.size);
  expect(await phasesOnRtl(spec, mode, 7)).toEqual({ loading: 2, computing, draining: 1 });
  const { phases } = await run(spec, { a: tensor([1, 7]), w: tensor([7, 1]) }, { mode });
  expect(phases.computing).toBe(computing);
});

it('cuts a product whose sums could overflow into several jobs', async () => {
  const a = tensor([2, 70], 'int8', 'min');
  const w = tensor([70, 1], 'int8', 'min');
  const result = await run(
    { design: 'fortalesa', size: 2, accWidth: 20 },
    { a, w },
    { mode: 'drg' },
  );
  expect(result.jobs).toBe(3);
  expect([...result.output.data]).toEqual([70 * 128 * 128, 70 * 128 * 128]);
});

it.each([
  [{ size: 8, trg: 'trg3' }, /multiple of 6\. Give 6 or 12, or --trg trg4\./],
  [{ size: 7 }, /multiple of 2\. Give 6 or 8\./],
  [{ size: 1 }, /Give 2\./],
  [{ size: 255, trg: 'trg3' }, /Give 252\./],
  [{ accWidth: 15 }, /need 16 bits/],
])('refuses %j', (values, message) => {
  expect(() => generate({ design: 'fortalesa', ...values })).toThrow(message);
});

it('refuses a mode that the build lacks', async () => {
  const operands = { a: tensor([1, 1]), w: tensor([1, 1]) };
  const plain = { design: 'fortalesa', check: 'none' };
  await expect(run(plain, operands, { mode: 'trg' })).rejects.toThrow('only pm');
  await expect(run(plain, operands, { mode: 'tmr' })).rejects.toThrow('Give pm, drg or trg');
  await expect(run({ design: 'array' }, operands, { mode: 'pm' })).rejects.toThrow('no --mode');
});

it.each([
  ['drg0', 'drg', 4, 39, { trusted: false, correctedAlarms: 0 }],
  ['drg0', 'drg', 0, 38, { trusted: false }],
  ['drga', 'drg', 4, 47, { trusted: false }],
  ['drga', 'trg', 4, 39, { trusted: true, correctedAlarms: 1 }],
])(
  '%s in %s, with bit %i of one copy of 39 flipped, gives %i and the flag',
  async (drg, mode, bit, value, more) => {
    const spec = { design: 'fortalesa', size: 2, drg };
    const { path } = registers(spec).find(
      ({ role, row, col }) => role === 'sum' && row === 0 && col === 1,
    );
    const operands = { a: matrix([[3, 6]]), w: matrix([[5], [4]]) };
    const flips = [{ register: path, bit, cycle: 5 }];
    const result = await run(spec, operands, { mode, flips, on: 'icarus' });
    expect(result).toMatchObject({ alarms: 1, ...more });
    expect([...result.output.data]).toEqual([value]);
  },
);

it('does not call a vote corrected when all three copies differ', async () => {
  const spec = { design: 'fortalesa', size: 2 };
  const sums = registers(spec).filter(({ role, row }) => role === 'sum' && row === 1);
  const flips = sums.map(({ path }, bit) => ({ register: path, bit, cycle: 4 }));
  const result = await run(spec, { a: matrix([[1]]), w: matrix([[1]]) }, { mode: 'trg', flips });
  expect(result).toMatchObject({ alarms: 1, correctedAlarms: 0, trusted: false });
});

it('corrects sums of 52 bits as BigInt does', () => {
  const x = -(2n ** 50n) + 12345n;
  const y = 2n ** 49n + 987654321n;
  const z = -77n;
  const of = (values, averages) => BigInt(correct(values.map(Number), averages).value);
  expect(of([x, y], false)).toBe(x & y);
  expect(of([x, y], true)).toBe((x + y) >> 1n);
  expect(of([x, y, z], false)).toBe((x & y) | (x & z) | (y & z));
});

describe.each(FAULT_MODEL_NAMES)('%s', (fault) => {
  it.each(['trg3', 'trg4'])(
    'in any PE register at N = 6 gives no wrong result in %s',
    async (trg) => {
      const spec = { design: 'fortalesa', size: 6, trg };
      const options = { fault, part: 'pe', exhaustive: true, stalls: 0.2 };
      const { outcomes } = await inject(spec, {}, { ...options, mode: 'trg' });
      expect(outcomes).toMatchObject({ detected: 0, silent: 0, hang: 0 });
      expect(outcomes.falseAlarm).toBeGreaterThan(500);
      expect((await inject(spec, {}, { ...options, mode: 'pm' })).outcomes.silent).toBeGreaterThan(
        500,
      );
    },
  );

  it.each([
    [{ size: 3, check: 'none' }, 'pm'],
    [{ size: 4 }, 'pm'],
    [{ size: 4 }, 'drg'],
    [{ size: 4, drg: 'drga' }, 'drg'],
    [{ size: 4 }, 'trg'],
    [{ size: 6, trg: 'trg3' }, 'trg'],
  ])('propagates as on the cycle model, in every register of %j in %s', async (build, mode) => {
    const operands = { a: tensor([5, 9], 'int3'), w: tensor([9, 3], 'int2') };
    const amount = fault === 'flip' ? { faults: 4000 } : { exhaustive: true };
    const options = { engine: 'golden', mode, fault, stalls: 0.3, ...amount };
    const { differing } = await disagreements({ ...TINY, ...build }, options, operands);
    expect(differing.slice(0, 3)).toEqual([]);
  });

  it('propagates as on the RTL', async () => {
    const options = { engine: 'verilator', mode: 'trg', fault, stalls: 0.3, faults: 400 };
    const { differing } = await disagreements({ ...TINY, size: 6, trg: 'trg3' }, options);
    expect(differing).toEqual([]);
  });
});

it('fails verify when the flag cannot rise', async () => {
  const spec = { design: 'fortalesa', size: 4 };
  const rtl = rtlOf(spec, ['fortalesa_verdict.v', 'compared && |differ', "1'b0"]);
  expect((await verify(spec, { rtl })).failure).toMatch(/check_error/);
});

it('shows wrong results in TRG when two copies share a chain', async () => {
  const spec = { ...TINY, size: 4 };
  const rtl = rtlOf(spec);
  const shared = rtlOf(spec, [
    'fortalesa_strip.v',
    'west[AT*ACT_WIDTH +: ACT_WIDTH]',
    'west[(AT | 1)*ACT_WIDTH +: ACT_WIDTH]',
  ]);
  const options = { mode: 'trg', part: 'pe', fault: 'stuck-at-1', faults: 60 };
  expect((await inject(spec, {}, { ...options, rtl })).outcomes.silent).toBe(0);
  const { outcomes } = await inject(spec, {}, { ...options, rtl: shared });
  expect(outcomes.detected + outcomes.silent).toBeGreaterThan(0);
});
