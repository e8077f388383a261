import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { diagnose, openDevice, readFaultMap, registers } from '../../../index.js';
import {
  buildPool,
  buildRounds,
  explainDeviations,
  missBound,
} from '../../../reliability/diagnosis/location/coprime.js';
import { locateStuckBits } from '../../../scripts/figures/diagnosis.js';
import { folder, rtlOf, SEEDED } from '../../support/fixtures.js';
import { anyArray } from '../../support/specs.js';

const ARRAY = { design: 'array', rows: 5, cols: 4 };

function stuckIn(spec, role, row, col, bit, value) {
  const { path } = registers(spec).find((r) => r.role === role && r.row === row && r.col === col);
  return { register: path, bit, value };
}

const places = ({ faults }) => faults.map(({ row, col, kind }) => [row, col, kind]);

describe("FLARE's paper", () => {
  const INT4 = { min: -7, max: 7 };

  it('finds row 2 and an error of -4 in Example 1', () => {
    const [vectors] = buildRounds(4, 7, 'prime', 1);
    expect(vectors).toEqual([[7, 5, 3, 2]]);
    expect(explainDeviations(vectors, [-20], INT4)).toEqual([{ index: 1, error: -4 }]);
  });

  it('finds row 3 and an error of -2 in Example 2', () => {
    const vectors = buildRounds(7, 7, 'prime', 2).flat();
    expect(vectors).toEqual([
      [1, 2, 3, 4, 5, 6, 7],
      [7, 1, 2, 3, 4, 5, 6],
    ]);
    expect(explainDeviations(vectors, [-6, -4], INT4)).toEqual([{ index: 2, error: -2 }]);
  });

  it('gives the bound 2100/3937 for all 31 prime powers', () => {
    const pool = buildPool('prime-power', 127);
    expect(pool).toEqual(expect.arrayContaining([64, 81, 125, 49, 121, 13]));
    expect(missBound(pool, 127)).toBe(2100 / 3937);
    expect(missBound(buildPool('prime', 127).slice(0, 8), 127)).toBe(7 / 127);
  });

  it('identifies any error in any of 256 rows from two vectors at int8', () => {
    const vectors = buildRounds(256, 127, 'odd-prime', 2).flat();
    expect([vectors.length, Math.max(...vectors.flat())]).toEqual([2, 127]);
    for (let index = 0; index < 256; index++) {
      for (const error of [-255, -128, 1, 6, 127]) {
        const deviations = vectors.map((vector) => error * vector[index]);
        expect(explainDeviations(vectors, deviations, { min: -255, max: 255 })).toEqual([
          { index, error },
        ]);
      }
    }
  });
});

describe('FLARE', () => {
  it('locates every stuck weight bit of a 16×8 array on RTL', async () => {
    const counts = await locateStuckBits({ design: 'array', rows: 16, cols: 8 }, 'verilator');
    expect(counts).toEqual({ planted: 2048, exact: 2048 });
  });

  it('locates a stuck bit in any array, sparse or not', async () => {
    const property = fc.asyncProperty(anyArray, fc.nat(), fc.nat(1), async (spec, pick, value) => {
      const weights = registers(spec).filter(({ role }) => role.endsWith('weight'));
      const { path, width, row, col } = weights[pick % weights.length];
      const bit = (pick >> 8) % width;
      const { faults } = await diagnose(spec, {
        method: 'flare',
        stuck: [{ register: path, bit, value }],
      });
      const own = bit % Number(spec.weightType.replace(/\D/g, ''));
      expect(faults).toMatchObject([{ row, col, kind: 'weight', stuck: [{ bit: own, value }] }]);
    });
    await fc.assert(property, SEEDED);
  });

  it('locates faults in several columns of 256 rows, and two in one column', async () => {
    const spec = { design: 'array', rows: 256, cols: 3 };
    const stuck = [
      [255, 0, 7, 1],
      [0, 1, 0, 0],
      [130, 1, 2, 0],
      [127, 2, 6, 1],
    ].map((at) => stuckIn(spec, 'weight', ...at));
    const { faults } = await diagnose(spec, { method: 'flare', stuck });
    expect(faults.map(({ row, col, error }) => [row, col, error])).toEqual([
      [255, 0, -128],
      [0, 1, -1],
      [130, 1, -4],
      [127, 2, 64],
    ]);
  });

  it('says when one round is ambiguous', async () => {
    const spec = { design: 'array', rows: 31, cols: 1 };
    const options = {
      method: 'flare',
      pool: 'prime',
      stuck: [stuckIn(spec, 'weight', 29, 0, 1, 1)],
    };
    const once = await diagnose(spec, { ...options, rounds: 1 });
    expect(once.faults).toMatchObject([
      { row: null, candidates: [29, 30], note: expect.stringMatching(/^Ambiguous/) },
    ]);
    expect(places(await diagnose(spec, options))).toEqual([[29, 0, 'weight']]);
  });

  it.each([
    ['sum', 1, 'dense'],
    ['sum', 2, 'dense'],
    ['activation', 2, 'dense'],
    ['index', 2, '2:4'],
  ])(
    'reports that a stuck %s bit is not in a weight, in %i rounds',
    async (role, rounds, sparsity) => {
      const spec = { ...ARRAY, sparsity };
      const { faults } = await diagnose(spec, {
        method: 'flare',
        rounds,
        stuck: [stuckIn(spec, role, 2, 3, 1, 1)],
      });
      expect(faults).toMatchObject([{ row: null, col: 3, note: 'The fault is not in a weight.' }]);
    },
  );
});

describe.each(['zeroing', 'halving'])('the search by %s', (method) => {
  it.each(['int4', 'uint4'])(
    'finds the row of every stuck bit in the PEs of a column, at %s',
    async (type) => {
      const spec = {
        design: 'ftmu',
        variant: 'systolic',
        rows: 5,
        cols: 3,
        actType: type,
        weightType: type,
      };
      for (const { path, width, role, row } of registers(spec).filter(({ col }) => col === 1)) {
        for (let at = 0; at < 2 * width; at++) {
          const stuck = [{ register: path, bit: at >> 1, value: at & 1 }];
          const { faults } = await diagnose(spec, { method, stuck });
          const kind = role === 'weight' ? (row === 0 ? 'sum' : 'mac') : role;
          // No random job comes near the top of an unsigned sum.
          const unmoved = type === 'uint4' && row === 4 && role === 'sum' && at >> 1 === width - 1;
          const expected = unmoved
            ? [{ row: null, col: 1, kind: 'column' }].slice(0, at & 1)
            : [{ row, col: 1, kind }];
          expect(faults, JSON.stringify(stuck)).toMatchObject(expected);
        }
      }
    },
  );

  it("finds two faulty products in a tree's column, and a fault in another's adders", async () => {
    const spec = { design: 'ftmu', rows: 8, cols: 3 };
    const adder = registers(spec).find(({ path, col }) => path.includes('u_tree') && col === 2);
    const stuck = [
      stuckIn(spec, 'product', 0, 0, 3, 1),
      stuckIn(spec, 'product', 6, 0, 15, 0),
      { register: adder.path, bit: 2, value: 0 },
    ];
    expect(places(await diagnose(spec, { method, stuck }))).toEqual([
      [0, 0, 'mac'],
      [6, 0, 'mac'],
      [null, 2, 'sum'],
    ]);
  });
});

describe('diagnose', () => {
  const SMALL = { ...ARRAY, actType: 'int4', weightType: 'int4' };

  it('takes fewer jobs by bisection', async () => {
    const spec = { design: 'ftmu', rows: 64, cols: 1 };
    const stuck = [stuckIn(spec, 'product', 60, 0, 3, 1)];
    const [slow, quick] = await Promise.all(
      ['zeroing', 'halving'].map((method) => diagnose(spec, { method, stuck })),
    );
    expect(quick.faults).toMatchObject([{ row: 60 }]);
    expect(quick.jobs).toBeLessThan(slow.jobs - 50);
  });

  it("finds nothing in a user's fault-free device, through its pins alone", async () => {
    const { pins, step } = await openDevice(SMALL);
    expect(await diagnose(SMALL, { device: { pins, step } })).toMatchObject({
      faults: [],
      methods: ['flare', 'functional'],
    });
  });

  it('finds a defect in edited RTL that only some activations show', async () => {
    const rtl = rtlOf(SMALL, [
      'array_top.v',
      'endmodule',
      `
      wire rare = u_core.u_grid.row[3].u_row.col[2].u_pe.act[2:0] == 3'd5;
      always @* if (rare) force u_core.u_grid.row[3].u_row.col[2].u_pe.sum_d = 0;
      else release u_core.u_grid.row[3].u_row.col[2].u_pe.sum_d;
      endmodule`,
    ]);
    expect(places(await diagnose({}, { rtl }))).toEqual([[3, 2, 'mac']]);
  });

  it.each([
    ['result', { kind: 'memory', row: null }],
    ['accumulator', { kind: 'checker' }],
    ['valid', { kind: 'control', col: null }],
  ])('names a stuck bit of a %s register', async (role, expected) => {
    const { path } = registers(SMALL).find(
      (each) => each.role === role && (role !== 'result' || /\[2\]$/.test(each.path)),
    );
    const { faults } = await diagnose(SMALL, { stuck: [{ register: path, bit: 0, value: 1 }] });
    expect(faults).toMatchObject([expected]);
  });

  it('does not pass a device whose error does not repeat', async () => {
    const device = await openDevice(SMALL);
    let cycle = 0;
    const step = () => {
      if (++cycle === 40) device.flip(stuckIn(SMALL, 'sum', 2, 1).register, 0);
      return device.step();
    };
    const found = await diagnose(SMALL, { device: { pins: device.pins, step }, method: 'halving' });
    expect(places(found)).toEqual([[null, 1, 'column']]);
  });

  it('writes and draws a map from the command line, and exits with 1', async () => {
    const [out, plot] = ['map.json', 'map.svg'].map((name, _, __, place = folder()) =>
      join(place, name),
    );
    const { register } = stuckIn(ARRAY, 'weight', 3, 1);
    const words = 'diagnose array --rows 5 --cols 4 --method flare --stuck'.split(' ');
    const report = await runCommand([...words, `${register}:4=0`, '--out', out, '--plot', plot]);
    expect(report.exitCode).toBe(1);
    expect(report.text).toContain('3 . W . .');
    expect(readFaultMap(out).faults).toMatchObject([{ row: 3, col: 1, error: -16 }]);
    expect(readFileSync(plot, 'utf8')).toContain('Row 3, column 1: weight');
    writeFileSync(out, '{"format": 2}');
    expect(() => readFaultMap(out)).toThrow(/newer Systolith/);
  });

  it.each([
    [{ design: 'conv' }, {}, /Use array, ftmu or strait/],
    [ARRAY, { method: 'bist' }, /no test hardware/],
    [ARRAY, { method: 'flair' }, /Did you mean flare/],
    [ARRAY, { method: 'halving', rounds: 1 }, /for FLARE/],
    [ARRAY, { stuck: [{ register: 'x', bit: 0, value: 1 }] }, /no register x/],
  ])('refuses %j with %j', (spec, options, message) =>
    expect(diagnose(spec, options)).rejects.toThrow(message),
  );
});
