import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { buildCircuit } from '../../designs/spec.js';
import { registers, synth } from '../../index.js';
import { loadSources } from '../../sim/open.js';
import { prepareSynthesis } from '../../synth/synthesize.js';
import { folder, OSU018, rtlOf } from '../support/fixtures.js';

const ARRAY = {
  design: 'array',
  rows: 2,
  cols: 3,
  sparsity: '2:4',
  actType: 'int4',
  weightType: 'int4',
};
const NATIVE = { yosys: 'native' };

/** Runs the script that we leave to the user, flattens what it made, and asks Yosys about that. */
async function askYosys(options, commands) {
  const circuit = buildCircuit(ARRAY);
  const { files } = prepareSynthesis(circuit.hardware, loadSources(circuit), options);
  const flatten = 'setattr -mod -unset keep_hierarchy; flatten';
  const cwd = folder(Object.fromEntries(files));
  const { stdout } = await execa('yosys', ['-p', `script synth.ys; ${flatten}; ${commands}`], {
    cwd,
  });
  expect(readFileSync(join(cwd, 'netlist.v'), 'utf8')).toContain('module array_top');
  return (pattern) => Number([...stdout.matchAll(pattern)].at(-1)[1]);
}

it('finds every listed flip-flop with the embedded Yosys, each in its part', async () => {
  const { parts, area, gridArea, checkerArea } = await synth(ARRAY, { liberty: OSU018 });
  for (const [part, { flipFlops }] of Object.entries(parts)) {
    const listed = registers(ARRAY).filter((register) => register.part === part);
    expect(flipFlops, part).toBe(listed.reduce((bits, { width }) => bits + width, 0));
  }
  expect(area).toBeGreaterThan(gridArea + checkerArea);
});

it("agrees with Yosys's own area on a Liberty library", async () => {
  const number = await askYosys({ liberty: OSU018 }, 'stat -liberty cells.lib');
  const { area } = await synth(ARRAY, { ...NATIVE, liberty: OSU018 });
  expect(area).toBe(number(/Chip area for .*: ([\d.]+)/g));
});

it("agrees with Yosys's own transistor count and longest path on generic gates", async () => {
  const number = await askYosys({}, 'stat -tech cmos; ltp -noff');
  const { area, longestPath } = await synth(ARRAY, NATIVE);
  expect(4 * area).toBe(number(/number of transistors: +(\d+)/g));
  expect(longestPath.delay).toBe(number(/\(length=(\d+)\)/g));
});

it('counts as the checker what --check none leaves out', async () => {
  const checked = await synth(ARRAY, NATIVE);
  const bare = await synth({ ...ARRAY, check: 'none' }, NATIVE);
  expect(bare.checkerArea).toBe(0);
  expect(checked.gridArea).toBe(bare.gridArea);
  const added = checked.area - checked.gridArea - (bare.area - bare.gridArea);
  expect(checked.checkerArea / added).toBeCloseTo(1, 1);
});

it('makes a smaller grid with the Booth MAC', async () => {
  const spec = { design: 'array', rows: 2, cols: 1, check: 'none' };
  const areaOf = async (mac) =>
    (await synth({ ...spec, mac }, { ...NATIVE, liberty: OSU018 })).gridArea;
  expect(await areaOf('booth')).toBeLessThan(0.85 * (await areaOf('behavioral')));
});

it.each([
  ['ice40', 'SB_MAC16'],
  ['ecp5', 'MULT18X18D'],
  ['xilinx', 'DSP48E1'],
])('infers a DSP block for each multiplier on %s', async (target, dsp) => {
  const spec = { design: 'array', rows: 2, cols: 1, sparsity: '2:4', check: 'none' };
  expect((await synth(spec, { ...NATIVE, target })).cells[dsp]).toBe(4);
});

it('places and routes on an iCE40, where a longer path is slower', async () => {
  const place = async (type) => {
    const spec = { design: 'array', rows: 1, cols: 2, actType: type, weightType: type };
    return (await synth(spec, { ...NATIVE, target: 'ice40', place: true })).placement;
  };
  const narrow = await place('int2');
  const wide = await place('int8');
  expect(wide.fmax).toBeGreaterThan(20);
  expect(wide.fmax).toBeLessThan(narrow.fmax);
  expect(wide.logicCells).toBeGreaterThan(narrow.logicCells);
  await expect(synth(ARRAY, { place: true })).rejects.toThrow('Add --target ice40');
});

it('names the line of a syntax error in edited RTL', async () => {
  const rtl = rtlOf(ARRAY, ['array_pe.v', 'endmodule', 'oops endmodule']);
  await expect(synth(ARRAY, { ...NATIVE, rtl })).rejects.toThrow(
    /cannot use the Verilog[^]*array_pe.v:\d+/,
  );
});
