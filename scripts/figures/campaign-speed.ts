// Measures the speed and peak memory of fault campaigns.
import { Scratch } from '../../host/scratch.js';
import { writeTensor } from '../../index.js';
import { layer } from '../lib/layer.js';
import type { Rows } from '../lib/markdown.js';
import { timeCommand } from './command-speed.js';

async function campaign(flags: string): Promise<{ rate: number; megabytes: number }> {
  const scratch = new Scratch();
  try {
    const files = Object.entries(layer(16)).flatMap(([name, tensor]) => {
      writeTensor(scratch.path(`${name}.npy`), tensor);
      return [`--${name}`, scratch.path(`${name}.npy`)];
    });
    const words = `inject array --rows 8 --cols 32 --sparsity 2:4 --prune --json ${flags}`.split(
      ' ',
    );
    const { stdout, megabytes } = await timeCommand([...words, ...files]);
    return { rate: (JSON.parse(stdout) as { faultsPerSecond: number }).faultsPerSecond, megabytes };
  } finally {
    scratch.close();
  }
}

export async function campaignSpeed(): Promise<Rows> {
  const table: Rows = [
    ['Engine', 'Cores', 'Faults', 'Faults a second', 'Over `verilator`', 'Over one core'],
  ];
  const runs = [
    ['verilator', 1, 150],
    ['golden', 1, 300],
    ['fast', 1, 600_000],
    ['fast', 2, 1_200_000],
  ] as const;
  const rates: number[] = [];
  for (const [engine, jobs, faults] of runs) {
    const { rate } = await campaign(`--engine ${engine} --jobs ${jobs} --faults ${faults}`);
    rates.push(rate);
    const scaling = jobs > 1 ? (rate / rates[rates.length - 2]).toFixed(2) : '';
    table.push([
      `\`${engine}\``,
      jobs,
      faults,
      Number(rate.toPrecision(3)),
      Number((rate / rates[0]).toPrecision(3)),
      scaling,
    ]);
  }
  return table;
}

export async function campaignMemory(): Promise<Rows> {
  const table: Rows = [['Faults', 'Peak MB']];
  for (const faults of [1e6, 1e8]) {
    table.push([faults, (await campaign(`--jobs 2 --part pe --faults ${faults}`)).megabytes]);
  }
  return table;
}
