import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { Scratch } from '../../host/scratch.js';
import type * as Systolith from '../../index.js';
import { bestTimes, bold, seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';

/** As built: tsx would slow it. */
const built = new URL('../../dist/index.js', import.meta.url).href;
const { generate, openDevice, verify, writeRtl } = (await import(built)) as typeof Systolith;

const square = (side: number): Systolith.Spec => ({ design: 'array', rows: side, cols: side });

async function buildPlainLoop(side: number, scratch: Scratch): Promise<string> {
  writeRtl(scratch.folder, generate(square(side)));
  const flags =
    '--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3 --top-module array_top -f files.f';
  const loop = fileURLToPath(new URL('plain-loop.cpp', import.meta.url));
  await execa('verilator', [...flags.split(' '), loop], { cwd: scratch.folder });
  return scratch.path('obj_dir/Varray_top');
}

/** The traffic of plain-loop.cpp. Returns the results that came. */
function drive(device: Systolith.Device, cycles: number): number {
  const [reset, acts, weights, last, ready, valid] =
    'rst_n s_act_tdata s_weight_tdata s_act_tlast s_act_tready m_result_tvalid'
      .split(' ')
      .map((name) => device.pins.get(name));
  for (const name of ['s_weight_tvalid', 's_act_tvalid', 'm_result_tready'])
    device.pins.get(name).high = true;
  let [rows, results] = [0, 0];
  for (let cycle = 0; cycle < cycles; cycle++) {
    reset.high = cycle > 0;
    acts.words[cycle % acts.words.length] = Math.imul(cycle, 0x9e3779b9);
    weights.words[cycle % weights.words.length] = Math.imul(cycle, 0x85ebca6b);
    last.high = rows % 64 === 63;
    void device.step();
    rows += ready.words[0];
    results += valid.words[0];
  }
  return results;
}

export async function simulationSpeed(): Promise<Rows> {
  const table: Rows = [
    ['PEs', 'Plain loop', 'Golden model', '`verify`', 'Model over loop', '`verify` over loop'],
  ];
  for (const [side, cycles] of [
    [16, 3e6],
    [32, 1e6],
  ]) {
    const scratch = new Scratch();
    try {
      const program = await buildPlainLoop(side, scratch);
      const verified = async (count: number): Promise<void> => {
        const { failure } = await verify(square(side), { on: 'verilator', cycles: count });
        if (failure) throw new Error(failure);
      };
      await verified(2);
      const counts = new Set<number>();
      const times = await bestTimes([
        async () => {
          const [results, time] = (await execa(program, [String(cycles)])).stdout
            .split(' ')
            .map(Number);
          counts.add(results);
          return time;
        },
        () => seconds(async () => counts.add(drive(await openDevice(square(side)), cycles))),
        () => seconds(() => verified(cycles)),
      ]);
      if (counts.size > 1)
        throw new Error('The model and the loop gave different numbers of results.');
      const rates = times.map((time) => Number((cycles / time).toPrecision(3)));
      table.push([
        `${side}×${side}`,
        ...rates,
        bold(times[0] / times[1]),
        bold(times[0] / times[2]),
      ]);
    } finally {
      scratch.close();
    }
  }
  return table;
}

export async function buildTime(): Promise<Rows> {
  // A new name makes new Verilog, which the cache does not have.
  const build = (side: number) => (): Promise<number> =>
    seconds(() =>
      verify({ ...square(side), name: `a${Date.now()}` }, { on: 'verilator', cycles: 2 }),
    );
  const [small, large] = await bestTimes([build(8), build(32)]);
  return [
    ['8×8, s', '32×32, s', 'Ratio'],
    [small.toFixed(1), large.toFixed(1), bold(large / small)],
  ];
}
