import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { ToolError } from '../../core/errors.js';
import { isHeader } from '../../generators/rtl-folder.js';
import { CacheEntry } from '../../host/cache.js';
import type { Scratch } from '../../host/scratch.js';
import { excerpt, runTool } from '../../host/tool.js';
import type { Probe } from '../device.js';
import { type Backend, checkCompiled, type Subject, WAVES, WRAPPER } from './backend.js';

const PROGRAM = 'Vwrapper';
/** Verilator's own library: the same for every design, and most of a small one's build time. */
const RUNTIME = ['verilated.o', 'verilated_threads.o', 'verilated_dpi.o', 'verilated_vcd_c.o'];

const HEADERS = ['verilated.h', 'verilated_syms.h', 'fstream']
  .map((name) => `#include <${name}>\n`)
  .join('');
const PARSED = 'headers.h.gch';

export const verilator: Backend = {
  title: 'Verilator',
  fourState: false,
  async build(subject, scratch, pipe) {
    const { probes, pins } = subject;
    scratch.write('probes.txt', probes.map(({ path, width }) => `${path} ${width}\n`).join(''));
    const frames = [pins.inputs, pins.outputs].map(({ words }) => String(words.length));
    const args = [pipe, scratch.path('probes.txt'), scratch.path(WAVES), ...frames];
    return { command: await program(subject, scratch), args };
  },
};

/** Makes only the probes public: a public signal is one that Verilator cannot optimise away. */
function configuration(probes: readonly Probe[]): string {
  const names = new Set(probes.map(({ path }) => path.replace(/^.*\./, '').replace(/\[.*/, '')));
  const lines = [...names].sort().map((name) => `public_flat_rw -module "*" -var "${name}"\n`);
  return `\`verilator_config\n${lines.join('')}`;
}

/** The compiled simulator: from the cache, if the same text was built by the same Verilator. */
async function program({ sources, probes, waves }: Subject, scratch: Scratch): Promise<string> {
  const extras = {
    'harness.cpp': readFileSync(new URL('harness.cpp', import.meta.url), 'utf8'),
    'probes.vlt': configuration(probes),
  };
  const flags = [
    ...['--cc', '--exe', '--prefix', PROGRAM, '--top-module', WRAPPER, '--Mdir', '.', '-O3'],
    ...['--x-assign', '0', '--x-initial', '0', '--no-timing', '-Wno-fatal', '-Wno-lint'],
    ...['--unroll-count', '256', '--unroll-stmts', '1000000'],
    ...(waves ? ['--trace'] : []),
  ];
  const toolchain = [await verilatorVersion(), process.platform, process.arch, flags];
  const cached = new CacheEntry('verilator', [toolchain, extras, sources]);
  if (cached.exists) return cached.path;

  for (const [name, text] of Object.entries(extras)) scratch.write(name, text);
  const files = sources.map(({ name }) => name).filter((name) => !isHeader(name));
  const args = [...flags, ...Object.keys(extras), ...files];
  checkCompiled('Verilator', await runTool('verilator', args, { cwd: scratch.folder }));
  await make(scratch, toolchain);
  cached.store(readFileSync(scratch.path(PROGRAM)), 0o755);
  return scratch.path(PROGRAM);
}

export async function verilatorVersion(): Promise<string> {
  const ending = await runTool('verilator', ['--version']);
  checkCompiled('Verilator', ending);
  if (!/^Verilator [0-4]\./.test(ending.log)) return ending.log.trim();
  throw new ToolError(`${ending.log.trim()} is too old. Install Verilator 5, or use --on icarus.`);
}

async function make(scratch: Scratch, toolchain: unknown): Promise<void> {
  const runtime = RUNTIME.map((name) => ({
    name,
    entry: new CacheEntry('verilator', [toolchain, name]),
  }));
  for (const { name, entry } of runtime) if (entry.exists) scratch.write(name, entry.read());
  const run = async (...args: string[]): Promise<void> => {
    const { ok, how, log } = await runTool(
      'make',
      ['-f', `${PROGRAM}.mk`, `-j${availableParallelism()}`, ...args],
      { cwd: scratch.folder },
    );
    if (!ok)
      throw new ToolError(`Verilator's C++ build ${how}. Run "systolith doctor".${excerpt(log)}`);
  };
  // Parsing Verilator's headers would be most of what is left. A compiler ignores a stale result.
  const parsed = new CacheEntry('verilator', [toolchain, HEADERS]);
  scratch.write('headers.h', HEADERS);
  if (parsed.exists) symlinkSync(parsed.path, scratch.path(PARSED));
  else {
    scratch.write(
      'headers.mk',
      `${PARSED}: ; $(CXX) $(CXXFLAGS) $(CPPFLAGS) -O1 -x c++-header headers.h -o $@\n`,
    );
    await run('-f', 'headers.mk', PARSED);
    parsed.store(readFileSync(scratch.path(PARSED)));
  }
  await run('OPT_FAST=-O1 -include headers.h');
  const built = readdirSync(scratch.folder);
  for (const { name, entry } of runtime) {
    if (!entry.exists && built.includes(name)) entry.store(readFileSync(scratch.path(name)));
  }
}
