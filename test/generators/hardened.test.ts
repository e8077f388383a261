import { execa } from 'execa';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { gemm } from '../../golden/gemm.js';
import { generate, inject, registers, replay, run, synth, verify } from '../../index.js';
import { everyFlip } from '../../scripts/figures/hardened.js';
import { matrix, OSU018, rtlOf, SEEDED, tensor } from '../support/fixtures.js';
import { anyArray } from '../support/specs.js';

const SMALL = { actType: 'int3', weightType: 'int3', check: 'hardened' };
const ARRAY = { design: 'array', rows: 2, cols: 3, sparsity: '2:4', checksumWidth: 5, ...SMALL };
const FTMU = { design: 'ftmu', rows: 3, cols: 2, checksumWidth: 5, ...SMALL };
const CONV = { design: 'conv', height: 3, width: 3, kernel: 2, ...SMALL };
const SPECS = [ARRAY, { ...ARRAY, weightBuffers: 2 }, FTMU, { ...FTMU, variant: 'systolic' }, CONV];

describe.each(SPECS)('%j', (spec) => {
  it('has no silent flip and no hang, on any kind of data', async () => {
    const outcomes = await everyFlip(
      {
        ...spec,
        actType: 'int2',
        checksumWidth: spec.checksumWidth && 3,
        ...(spec === CONV && { height: 2 }),
      },
      2,
      2,
    );
    expect(outcomes).toMatchObject({ silent: 0, hang: 0 });
    expect(outcomes.detected).toBeGreaterThan(500);
  });

  it('catches every stuck bit of a weight, and outvotes those of the control', async () => {
    for (const fault of ['stuck-at-0', 'stuck-at-1']) {
      const { registers: hit } = await inject(spec, {}, { exhaustive: true, fault, jobs: 1 });
      const total = (matches, outcome) =>
        hit.filter(matches).reduce((sum, { outcomes }) => sum + outcomes[outcome], 0);
      const stored = ({ role }) => /^(next-)?(weight|index|idle)$/.test(role);
      const control = ({ part }) => part === 'control';
      expect(total(stored, 'detected')).toBeGreaterThan(0);
      expect([
        total(stored, 'silent'),
        total(control, 'silent'),
        total(control, 'detected'),
        total(() => true, 'hang'),
      ]).toEqual([0, 0, 0, 0]);
    }
  });

  it('has the ports of the default check', () => {
    expect(generate(spec).manifest.ports).toEqual(
      generate({ ...spec, check: undefined }).manifest.ports,
    );
  });
});

it('finds silent flips and hangs without hardening, by the same campaign', async () => {
  const { silent, hang } = await everyFlip({ ...FTMU, rows: 1, cols: 1, check: 'checksum' }, 2, 1);
  expect(Math.min(silent, hang)).toBeGreaterThan(0);
});

it('has no silent flip in any array', () =>
  fc.assert(
    fc.asyncProperty(anyArray, async (spec) => {
      const { outcomes } = await inject(
        { ...spec, check: 'hardened' },
        {},
        { faults: 1000, stalls: 0.5, jobs: 1 },
      );
      expect(outcomes).toMatchObject({ silent: 0, hang: 0 });
    }),
    { ...SEEDED, numRuns: 8 },
  ));

it.each([{ ...ARRAY, sparsity: 'dense' }, CONV])(
  'keeps every copy through a flattened synthesis of $design',
  async (spec) => {
    const { files, top } = generate(spec).manifest;
    const count = async (...edits) => {
      const script = `read_verilog ${files.join(' ')}; synth -flatten -noabc -top ${top}; select -count t:*DFF*`;
      const { stdout } = await execa('yosys', ['-p', script], { cwd: rtlOf(spec, ...edits) });
      return Number(/(\d+) objects/.exec(stdout)[1]);
    };
    const bits = (pattern) =>
      registers(spec).reduce((sum, { path, width }) => sum + (pattern.test(path) ? width : 0), 0);
    // At this size, three bits of ConvGuard's decoder are constant or equal.
    const kept = bits(/./) - (spec === CONV ? 3 : 0);
    expect(await count()).toBe(kept);
    if (spec !== CONV)
      expect(await count(['array_spares.v', '(* keep *)', ''])).toBe(kept - bits(/second_q/));
  },
);

it('counts as the checker all that hardening adds', async () => {
  const areas = (check) => synth({ ...ARRAY, check }, { yosys: 'native', liberty: OSU018 });
  const [hardened, bare] = await Promise.all([areas('hardened'), areas('none')]);
  expect(hardened.checkerArea / (hardened.area - bare.area)).toBeCloseTo(1, 1);
});

it.each([ARRAY, { ...ARRAY, weightBuffers: 2 }, FTMU])(
  'takes at most two more cycles a job than the checksum: %j',
  async (spec) => {
    const operands = { a: tensor([9, 24], 'int3'), w: tensor([24, 4], 'int3') };
    const [hardened, plain] = await Promise.all(
      ['hardened', 'checksum'].map((check) => run({ ...spec, check }, operands, { prune: true })),
    );
    expect(hardened.cycles - plain.cycles).toBeLessThanOrEqual(hardened.jobs + 1);
  },
);

it.each([ARRAY, { ...ARRAY, weightBuffers: 2 }, FTMU, CONV])(
  'runs a job again, and is right after a flip anywhere: %j',
  async (spec) => {
    const operands =
      spec === CONV
        ? { image: tensor([3, 3, 3], 'int3'), filter: tensor([2, 2], 'int3') }
        : { a: tensor([2, 24], 'int3'), w: tensor([24, 2], 'int3') };
    const prune = spec === CONV ? undefined : true;
    const clean = await run(spec, operands, { prune });
    let retried = 0;
    for (const [index, { path: register, width }] of registers(spec).entries()) {
      const flips = [{ register, bit: index % width, cycle: 1 + ((7 * index) % clean.cycles) }];
      const result = await run(spec, operands, { prune, flips });
      expect(result, JSON.stringify(flips)).toMatchObject({ trusted: true, output: clean.output });
      retried += result.retried;
    }
    expect(retried).toBeGreaterThan(5);
  },
);

it('is right on the RTL after a flip that the checksum misses', async () => {
  const spec = { design: 'array', rows: 1, cols: 2 };
  const a = matrix([[1], [2], [3]]);
  const w = matrix([[5, -5]]);
  const flips = [{ register: 'u_core.u_grid.row[0].u_row.col[0].u_act.value_q', bit: 0, cycle: 4 }];
  expect((await replay(spec, { a, w }, flips)).outcome).toBe('silent');
  expect(
    await run({ ...spec, check: 'hardened' }, { a, w }, { on: 'icarus', flips }),
  ).toMatchObject({ alarms: 1, retried: 1, output: gemm(a, w) });
});

it('names the column of a stuck weight bit in an FTMU', async () => {
  const rtl = rtlOf(FTMU, ['ftmu_grid.v', '(weights),', "(c == 1 ? weights | 9'd1 : weights),"]);
  const operands = {
    a: tensor([4, 3], 'int3'),
    w: matrix([
      [1, 2],
      [1, 2],
      [1, 2],
    ]),
  };
  expect(await run(FTMU, operands, { rtl })).toMatchObject({ trusted: false, faultyColumns: [1] });
});

it('fails verify when a vote ignores the spare copies', async () => {
  const rtl = rtlOf(ARRAY, [
    'array_spares.v',
    '(first & (second_q | third_q)) | (second_q & third_q)',
    'first',
  ]);
  expect((await verify(ARRAY, { rtl })).passed).toBe(false);
});
