import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { allocate } from '../../compiler/allocation.js';
import { times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { buildCircuit } from '../../designs/spec.js';
import { gemm } from '../../golden/gemm.js';
import { atpg, diagnose, registers, run } from '../../index.js';
import { folder, rtlOf, SEEDED, tensor } from '../support/fixtures.js';

const SPEC = { design: 'strait', rows: 3, cols: 4, actType: 'int4', weightType: 'int3' };
const PE = 'u_grid.row[1].u_row.col[2].u_pe';
const a = tensor([9, 7], 'int4');
const w = tensor([7, 6], 'int3');

const withDefect = (verilog, ...edits) =>
  rtlOf(SPEC, ['strait_top.v', 'endmodule', `${verilog}\nendmodule`], ...edits);
const places = ({ faults }) => faults.map(({ row, col, kind }) => [row, col, kind]);

describe('the self-test', () => {
  it('finds nothing in sound RTL, in the cycles that describe gives', async () => {
    const { faults, suspects, cycles } = await diagnose(SPEC, { on: 'icarus' });
    const { value } = buildCircuit(SPEC).hardware.facts.find(({ name }) => name === 'testCycles');
    expect([faults, suspects, cycles]).toEqual([[], [], value + 2]);
  });

  it('takes a MAC fault in RTL through test, diagnosis and recovery to an exact product', async () => {
    const rtl = withDefect(`initial force ${PE}.added[2] = 1'b1;`);
    expect((await run(SPEC, { a, w }, { rtl })).output.data).not.toEqual(gemm(a, w).data);
    const faultMap = await diagnose(SPEC, { rtl });
    expect(places(faultMap)).toEqual([[1, 2, 'mac']]);
    for (const allocation of ['matching', 'greedy'])
      expect((await run(SPEC, { a, w }, { rtl, faultMap, allocation })).output.data).toEqual(
        gemm(a, w).data,
      );
  });

  it('finds faults on the pins of gates that stand in for a PE', async () => {
    const { netlist } = atpg(SPEC);
    const pins = [...netlist.matchAll(/n\d+_\d(?= =)/g)].map(([name]) => name);
    const random = new Random(5);
    const gates = `wire [7:0] next; pe_gates gates (.act(act), .weight(weight_q), .sum(sum_in),
      .bypass(u_bypass.bypass_q), .scan(scan), .next(next));
      always @(posedge clk) begin
        sum_q <= next;`;
    for (let tried = 0; tried < 12; tried++) {
      const force = `initial force ${PE}.gates.${random.pick(pins)} = ${random.below(2)};`;
      const rtl = withDefect(
        force,
        ['strait_pe.v', 'always @(posedge clk) begin\n    sum_q <= sum_d;', gates],
        ['strait_pe.v', 'endmodule', `endmodule\n${netlist}`],
      );
      expect([[[1, 2, 'mac']], [[null, 2, 'column']]], force).toContainEqual(
        places(await diagnose(SPEC, { rtl })),
      );
    }
  });

  it('finds a slow MAC by launch and capture alone', async () => {
    const rtl = withDefect(
      `defparam ${PE}.SLOW = 1;`,
      ['strait_pe.v', 'parameter TOP', 'parameter SLOW = 0, parameter TOP'],
      [
        'strait_pe.v',
        '  strait_mac',
        'reg late; always @(posedge clk) late <= act[0];\n strait_mac',
      ],
      ['strait_pe.v', '(act)', '(SLOW ? { act[3:1], act[0] & late } : act)'],
    );
    expect((await diagnose(SPEC, { rtl })).faults).toMatchObject([
      { row: 1, col: 2, note: 'Only the transition test failed.' },
    ]);
  });

  it('tells every stuck bit of a PE or a memory for what it is, and works around it', async () => {
    const KINDS = {
      weight: 'mac',
      bypass: 'mac',
      activation: 'activation',
      sum: 'column',
      result: 'memory',
    };
    const chosen = registers(SPEC).filter(
      ({ role, path }) => role in KINDS && path.includes('col[1]'),
    );
    expect(new Set(chosen.map(({ role }) => role)).size).toBe(5);
    for (const { path, width, role, row } of chosen) {
      for (let at = 0; at < 2 * width; at++) {
        const stuck = [{ register: path, bit: at >> 1, value: at & 1 }];
        const faultMap = await diagnose(SPEC, { stuck });
        expect(places(faultMap), JSON.stringify(stuck)).toEqual([
          [['sum', 'result'].includes(role) ? null : row, 1, KINDS[role]],
        ]);
        expect((await run(SPEC, { a, w }, { stuck, faultMap })).output.data).toEqual(
          gemm(a, w).data,
        );
      }
    }
  });
});

describe('weight allocation', () => {
  it('is exact around any faulty PEs, for any weights', async () => {
    const place = fc.record({ row: fc.nat(2), col: fc.nat(3) });
    const side = fc.integer({ min: 1, max: 10 });
    const property = fc.asyncProperty(
      fc.array(place, { maxLength: 9 }),
      side,
      side,
      async (faults, k, n) => {
        const operands = { a: tensor([3, k], 'int4'), w: tensor([k, n], 'int3') };
        const stuck = faults.map(({ row, col }) => ({
          register: `u_grid.row[${row}].u_row.col[${col}].u_pe.weight_q`,
          bit: 1,
          value: 1,
        }));
        const faultMap = join(
          folder({ 'map.json': JSON.stringify({ format: 1, faults }) }),
          'map.json',
        );
        const { output } = await run(SPEC, operands, { stuck, faultMap });
        expect(output.data).toEqual(gemm(operands.a, operands.w).data);
      },
    );
    await fc.assert(property, SEEDED);
  });

  it('finds an order whenever there is one, and the greedy method does not', () => {
    const orders = (rest) =>
      rest.length === 0
        ? [[]]
        : rest.flatMap((first) =>
            orders(rest.filter((each) => each !== first)).map((tail) => [first, ...tail]),
          );
    const random = new Random(2);
    const wins = { matching: 0, greedy: 0, possible: 0 };
    for (let trial = 0; trial < 300; trial++) {
      const weights = times(5, () => times(4, () => random.below(2)));
      const faults = times(5, () => [0, 1, 2, 3].filter(() => random.chance(0.3)));
      const works = (order) =>
        order.every(
          (index, row) => index >= 0 && faults[row].every((col) => weights[index][col] === 0),
        );
      wins.possible += orders([0, 1, 2, 3, 4]).some(works);
      for (const method of ['matching', 'greedy'])
        wins[method] += works(allocate(weights, faults, method));
    }
    expect(wins.matching).toBe(wins.possible);
    expect(wins.greedy).toBeLessThan(wins.matching);
  });

  it.each([
    [{ rows: 8, cols: 8, faults: [] }, /is of a 8×8 grid/],
    [{ faults: [{ row: 3, col: 0 }] }, /outside the 3×4 grid/],
    [{ faults: [{ row: null, col: null, kind: 'control' }] }, /no allocation avoids/],
    [{ faults: times(4, (col) => ({ row: null, col, kind: 'column' })) }, /no column that works/],
    [{ faults: 3 }, /is not a fault map/],
  ])('refuses the map %j', async (map, message) => {
    const faultMap = join(folder(), 'map.json');
    writeFileSync(faultMap, JSON.stringify({ format: 1, ...map }));
    await expect(run(SPEC, { a, w }, { faultMap })).rejects.toThrow(message);
  });
});
