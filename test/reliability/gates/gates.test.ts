import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { times } from '../../../core/arrays.js';
import { Random } from '../../../core/random.js';
import { buildCircuit } from '../../../designs/spec.js';
import { atpg, selfTest } from '../../../index.js';
import { generateTests } from '../../../reliability/diagnosis/atpg/patterns.js';
import {
  listFaults,
  OUTPUT,
  stuckView,
  transitionView,
} from '../../../reliability/gates/faults.js';
import { GATES } from '../../../reliability/gates/logic.js';
import { rowLogic } from '../../../reliability/gates/pe-logic.js';
import {
  busesIn,
  FaultSimulator,
  inputsOf,
  numberOf,
  undetected,
} from '../../../reliability/gates/simulator.js';
import { logicVerilog } from '../../../reliability/gates/verilog.js';
import { folder } from '../../support/fixtures.js';

const SMALL = { design: 'array', rows: 3, cols: 2, actType: 'int3', weightType: 'int3' };
const layout = buildCircuit(SMALL).grid;
let pes, pe;

beforeAll(async () => {
  pes = await rowLogic(layout);
  pe = pes[1];
});

const bitsOf = (value, length) => Uint8Array.from({ length }, (_, bit) => (value >> bit) & 1);
const pinOf = ({ gate, pin }) => `dut.n${gate}${pin === OUTPUT ? '' : `_${pin}`}`;

/** Runs the statements on the PE's gates, and gives each line that they print. */
async function inIcarus(statements) {
  const ports = Object.entries(pe.buses).map(
    ([name, { length }]) => `reg [${length - 1}:0] ${name};`,
  );
  const bench = `module bench; ${ports.join(' ')} wire [${pe.outputs.length - 1}:0] next; reg [63:0] good; reg was;
    pe_gates dut (.*); initial begin ${statements.join('\n')} end endmodule`;
  const cwd = folder({ 'all.v': logicVerilog(pe) + bench });
  await execa('iverilog', ['-g2012', 'all.v'], { cwd });
  return (await execa('vvp', ['a.out'], { cwd })).stdout.split('\n');
}

describe('the fault simulator', () => {
  it.each([
    ['stuck-at', stuckView],
    ['transition', transitionView],
  ])('agrees with Icarus on every %s fault, pattern by pattern', async (_, viewOf) => {
    const view = viewOf(pe);
    const faults = listFaults(pe);
    const random = new Random(3);
    const patterns = times(32, () => Uint8Array.from(inputsOf(view.logic), () => random.below(2)));
    const statements = patterns.flatMap((pattern) => {
      const { nextAct, ...first } = busesIn(view.logic, pattern);
      const apply = Object.entries(first).map(([name, bits]) => `${name} = ${numberOf(bits)};`);
      const launch = (fault) => `#1 was = ${pinOf(fault)}; sum = next; act = ${numberOf(nextAct)};`;
      return [
        ...faults.map(
          (
            fault,
          ) => `${apply.join('')} ${nextAct ? launch(fault) : `was = ${fault.value};`} #1 good = next;
            if (was == ${fault.value}) force ${pinOf(fault)} = ${fault.value}; #1 $write("%0d", next != good); release ${pinOf(fault)};`,
        ),
        '$display;',
      ];
    });
    const simulator = new FaultSimulator(view);
    simulator.load(patterns);
    const ours = patterns.map((_, lane) =>
      faults.map((fault) => (simulator.detects(fault) >>> lane) & 1).join(''),
    );
    expect(await inIcarus(statements)).toEqual(ours);
    expect(ours.join()).toMatch(/10/);
  });
});

describe('the pattern generator', () => {
  it.each([stuckView, transitionView])(
    'reports as untestable exactly the faults that no pattern detects',
    async (viewOf) => {
      const view = viewOf(pe);
      const faults = listFaults(pe);
      const { length } = inputsOf(view.logic);
      const every = times(2 ** length, (value) => bitsOf(value, length));
      // With all-zero patterns in place of random ones, the solver must find nearly every test.
      const tests = await generateTests(view, faults, { below: () => 0 });
      const simulator = new FaultSimulator(view);
      expect(tests.untestable).toEqual(undetected(simulator, every, faults));
      expect(undetected(simulator, tests.patterns, faults)).toEqual(tests.untestable);
      expect(tests.missed).toEqual([]);
    },
  );

  it("covers STRAIT's int8 PE", () => {
    const { stuck, transition, patterns } = atpg({ design: 'strait' });
    expect(stuck.coverage).toBe(1);
    expect(transition.coverage).toBeGreaterThanOrEqual(0.99);
    expect(patterns.stuck.length).toBeLessThan(30);
  });
});

describe('the functional self-test', () => {
  /** A reference simulator that evaluates one gate at a time. */
  function evaluate(logic, inputs, fault) {
    const values = [];
    for (const [name, nets] of Object.entries(logic.buses))
      nets.forEach((net, bit) => (values[net] = (inputs[name] >> bit) & 1));
    logic.gates.forEach(({ type, inputs: nets }, gate) => {
      const pins = nets.map((net, pin) =>
        fault?.gate === gate && fault.pin === pin ? fault.value : values[net],
      );
      values[gate] ??= GATES[type](...pins) & 1;
      if (fault?.gate === gate && fault.pin === OUTPUT) values[gate] = fault.value;
    });
    return numberOf(
      logic.outputs.map((net) => values[net]),
      true,
    );
  }

  it('detects as many faults as it says, when its jobs go through a column of faulty gates', async () => {
    const { jobs, stuck } = await selfTest(SMALL);
    const failed = (row, fault) =>
      jobs.some(({ weights, acts, results }) =>
        acts.some((lanes, beat) => {
          const through = (sum, gates, at) =>
            evaluate(
              gates,
              { sum, act: lanes[at], weight: weights[at][1] },
              at === row ? fault : undefined,
            );
          return pes.reduce(through, 0) !== results[beat][1];
        }),
      );
    expect(failed()).toBe(false);
    const found = pes.flatMap((gates, row) => listFaults(gates).map((fault) => failed(row, fault)));
    expect(found).toHaveLength(stuck.faults);
    expect(found.filter(Boolean).length).toBeGreaterThanOrEqual(stuck.detected);
    expect(found.filter(Boolean).length).toBeLessThanOrEqual(stuck.faults - stuck.untestable);
    expect(stuck.coverage).toBeGreaterThanOrEqual(0.99);
  });

  it('gives firmware a header whose results a C program confirms', async () => {
    const cwd = folder({
      'check.c': `#include "test.h"
        #include <stdio.h>
        int main(void) {
          int beat = 0, wrong = 0;
          for (int job = 0; job < ARRAY_SELFTEST_JOBS; job++)
            for (unsigned n = 0; n < array_selftest_rows[job]; n++, beat++)
              for (int col = 0; col < 2; col++) {
                int sum = 0;
                for (int row = 0; row < 2; row++)
                  for (int slot = 0; slot < 3 - array_selftest_idle[job][row]; slot++) {
                    int lane = array_selftest_weights[job * ARRAY_SELFTEST_WEIGHT_BEATS + row][3 * col + slot];
                    sum += (((lane & 7) ^ 4) - 4) * array_selftest_acts[beat][5 * row + (lane >> 3)];
                  }
                wrong += sum != array_selftest_results[beat][col];
              }
          printf("%d %d", beat, wrong);
        }`,
    });
    const words =
      'selftest array --rows 2 --cols 2 --sparsity 3:5 --act-type int3 --weight-type int3 --out';
    const { json } = await runCommand([...words.split(' '), join(cwd, 'test.h')]);
    await execa('cc', ['-Wall', '-Werror', 'check.c'], { cwd });
    expect((await execa('./a.out', { cwd })).stdout).toBe(`${json.rows} 0`);
    expect(json.stuck.coverage).toBeGreaterThanOrEqual(0.99);
  });
});
