import { messageOf } from '../../core/errors.js';
import { cacheFolder } from '../../host/cache.js';
import { Scratch } from '../../host/scratch.js';
import { type Ending, runTool } from '../../host/tool.js';
import { verilatorVersion } from '../../sim/bridge/verilator.js';
import { callYosys } from '../../synth/yosys.js';
import type { Command } from '../command.js';
import { table, withStatus } from '../terminal.js';

function firstLine({ ok, how, log }: Ending): string {
  if (!ok) throw new Error(`It ${how}. Install it again.`);
  return log
    .trim()
    .split('\n')[0]
    .replace(/ \(git sha1.*| \(\)$/, '');
}

async function embeddedYosys(): Promise<string> {
  const empty = new Scratch();
  try {
    return firstLine(await callYosys('embedded', ['-V'], { cwd: empty.folder }));
  } finally {
    empty.close();
  }
}

const ask = (command: string, flag: string) => async () =>
  firstLine(await runTool(command, [flag]));

interface Need {
  name: string;
  neededFor: string;
  optional?: boolean;
  version: () => Promise<string>;
}

type Finding = Omit<Need, 'version'> & { ok: boolean; detail: string };

async function examine({ version, optional = false, ...tool }: Need): Promise<Finding> {
  try {
    return { ...tool, optional, ok: true, detail: await version() };
  } catch (error) {
    return { ...tool, optional, ok: false, detail: messageOf(error) };
  }
}

const TOOLS: Need[] = [
  { name: 'embedded Yosys', neededFor: 'synth', version: embeddedYosys },
  { name: 'iverilog', neededFor: '--on icarus', version: ask('iverilog', '-V') },
  { name: 'vvp', neededFor: '--on icarus', version: ask('vvp', '-V') },
  { name: 'verilator', neededFor: '--on verilator', version: verilatorVersion },
  { name: 'make', neededFor: '--on verilator', version: ask('make', '--version') },
  { name: 'c++', neededFor: '--on verilator', version: ask('c++', '--version') },
  {
    name: 'cadical',
    neededFor: 'strait, atpg, selftest',
    version: ask('cadical', '--version'),
    optional: true,
  },
  { name: 'yosys', neededFor: '--yosys native', version: ask('yosys', '-V'), optional: true },
  {
    name: 'nextpnr-ice40',
    neededFor: 'synth --place',
    version: ask('nextpnr-ice40', '--version'),
    optional: true,
  },
];

export const doctor: Command = {
  name: 'doctor',
  summary: 'show which tools are installed, and how to get the others',
  takesSpec: false,
  options: [],
  async run() {
    const tools = await withStatus('Looking for tools', () => Promise.all(TOOLS.map(examine)));
    const rows = tools.map(({ ok, name, neededFor, detail }) => [
      ok ? 'ok' : 'missing',
      name,
      neededFor,
      detail,
    ]);
    const cache = cacheFolder();
    return {
      json: { node: process.version, cache, tools },
      text: `${table([['', 'Tool', 'Needed for', ''], ...rows])}\n\nNode ${process.version}. Cache: ${cache}`,
      exitCode: tools.every(({ ok, optional }) => ok || optional) ? 0 : 3,
    };
  },
};
