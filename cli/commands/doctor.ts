import {
  tryCompiler,
  tryMake,
  tryNextpnr,
  trySimulator,
  trySolver,
  tryYosys,
} from '../../api/tool-trials.js';
import { messageOf, ToolError } from '../../core/errors.js';
import { cacheFolder } from '../../host/cache.js';
import { Scratch } from '../../host/scratch.js';
import { type Ending, excerpt, MissingToolError, packageOf, runTool } from '../../host/tool.js';
import { buildSettings, verilatorVersion } from '../../sim/bridge/verilator-toolchain.js';
import { callYosys } from '../../synth/yosys.js';
import type { Command } from '../command.js';
import { table, withStatus } from '../terminal.js';

/** Seconds that a tool may take to give its version. */
const VERSION_TIMEOUT = 60;

interface Need {
  name: string;
  neededFor: string;
  optional?: boolean;
  version: () => Promise<string>;
  trial: () => Promise<void>;
  /** The other tools that its trial runs. */
  uses?: string[];
  /** What to do if it is broken, other than to install it again. */
  cure?: string;
}

/** An `untried` tool is installed, and its trial needs another that is missing or broken. */
type Status = 'ok' | 'missing' | 'broken' | 'untried';

interface Finding extends Pick<Need, 'name' | 'neededFor' | 'optional'> {
  ok: boolean;
  status: Status;
  detail: string;
}

function firstLine({ ok, how, log }: Ending): string {
  if (!ok) throw new ToolError(`Asked for its version, it ${how}.${excerpt(log)}`);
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

async function ask([command, ...args]: string[]): Promise<string> {
  return firstLine(await runTool(command, args, { killAfter: VERSION_TIMEOUT }));
}

/** The compiler that Verilator builds with, or the usual one if Verilator cannot say. */
async function findCompiler(): Promise<string[]> {
  const { compiler } = await buildSettings().catch(() => ({ compiler: 'c++' }));
  return compiler.split(' ');
}

const TOOLS: Need[] = [
  {
    name: 'embedded Yosys',
    neededFor: 'synth',
    version: embeddedYosys,
    trial: () => tryYosys('embedded'),
    cure: 'Install Systolith again, or use --yosys native.',
  },
  {
    name: 'iverilog',
    neededFor: '--on icarus',
    version: () => ask(['iverilog', '-V']),
    trial: () => trySimulator('icarus'),
    uses: ['vvp'],
  },
  {
    name: 'vvp',
    neededFor: '--on icarus',
    version: () => ask(['vvp', '-V']),
    trial: () => trySimulator('icarus'),
    uses: ['iverilog'],
  },
  {
    name: 'verilator',
    neededFor: '--on verilator',
    version: verilatorVersion,
    trial: () => trySimulator('verilator'),
    uses: ['make', 'c++'],
  },
  {
    name: 'make',
    neededFor: '--on verilator',
    version: () => ask(['make', '--version']),
    trial: tryMake,
  },
  {
    name: 'c++',
    neededFor: '--on verilator',
    version: async () => ask([...(await findCompiler()), '--version']),
    trial: async () => tryCompiler(await findCompiler()),
  },
  {
    name: 'cadical',
    neededFor: 'strait, atpg, selftest',
    version: () => ask(['cadical', '--version']),
    trial: trySolver,
    optional: true,
  },
  {
    name: 'yosys',
    neededFor: '--yosys native',
    version: () => ask(['yosys', '-V']),
    trial: () => tryYosys('native'),
    optional: true,
  },
  {
    name: 'nextpnr-ice40',
    neededFor: 'synth --place',
    version: () => ask(['nextpnr-ice40', '--version']),
    trial: tryNextpnr,
    optional: true,
  },
];

function found(
  { name, neededFor, optional = false }: Need,
  status: Status,
  detail: string,
): Finding {
  return { name, neededFor, optional, ok: status === 'ok' || status === 'untried', status, detail };
}

/** The cause in the words of the command that would fail, and the cure. */
function broken(need: Need, error: unknown): Finding {
  const cause = messageOf(error).replace(' Run "systolith doctor".', '');
  const { cure = `Reinstall ${packageOf(need.name)}.` } = need;
  return found(need, 'broken', `${cause}\n${cure}`);
}

async function lookFor(need: Need): Promise<Finding> {
  try {
    return found(need, 'ok', await need.version());
  } catch (error) {
    return error instanceof MissingToolError
      ? found(need, 'missing', error.message)
      : broken(need, error);
  }
}

/** Tries a tool that is installed, unless one that it uses is known not to work. */
async function prove(need: Need, findings: Map<string, Finding>): Promise<void> {
  const { ok, detail } = findings.get(need.name) as Finding;
  if (!ok) return;
  const lacking = need.uses?.find((name) => !findings.get(name)?.ok);
  if (lacking) {
    findings.set(need.name, found(need, 'untried', `${detail}; its trial needs ${lacking}`));
    return;
  }
  await need.trial().catch((error: unknown) => findings.set(need.name, broken(need, error)));
}

/** The trials get an empty cache: an earlier build says nothing about the tools as they are now. */
async function examineTools(): Promise<Finding[]> {
  const { SYSTOLITH_CACHE = '' } = process.env;
  const empty = new Scratch();
  process.env.SYSTOLITH_CACHE = empty.folder;
  try {
    const installed = await Promise.all(TOOLS.map(lookFor));
    const findings = new Map(installed.map((finding) => [finding.name, finding]));
    // Tools that stand alone go first, so that another does not take the blame for them.
    for (const alone of [true, false]) {
      const needs = TOOLS.filter(({ uses }) => !uses === alone);
      await Promise.all(needs.map((need) => prove(need, findings)));
    }
    return [...findings.values()];
  } finally {
    process.env.SYSTOLITH_CACHE = SYSTOLITH_CACHE;
    empty.close();
  }
}

export const doctor: Command = {
  name: 'doctor',
  summary: 'run a tiny design in each tool, and show how to get or mend those that fail',
  takesSpec: false,
  options: [],
  async run() {
    const tools = await withStatus('Trying the tools', examineTools);
    const rows = tools.map(({ status, name, neededFor, detail }) => [
      status,
      name,
      neededFor,
      status === 'broken' ? 'See below.' : detail,
    ]);
    const failures = tools
      .filter(({ status }) => status === 'broken')
      .map(({ name, detail }) => `${name} is broken. ${detail}`);
    const cache = cacheFolder();
    return {
      json: { node: process.version, cache, tools },
      text: [
        table([['', 'Tool', 'Needed for', ''], ...rows]),
        ...failures,
        `Node ${process.version}. Cache: ${cache}`,
      ].join('\n\n'),
      exitCode: tools.every(({ ok, optional }) => ok || optional) ? 0 : 3,
    };
  },
};
