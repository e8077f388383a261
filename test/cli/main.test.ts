import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it, onTestFinished, vi } from 'vitest';
import { report, systolith } from '../support/cli.js';
import { folder, rtlOf } from '../support/fixtures.js';

const SMALL = { design: 'array', rows: 2, cols: 2 };
const OPERANDS = { 'a.csv': '1,2,3\n4,5,6\n', 'w.csv': '7,8\n9,10\n11,-12\n' };
const RUN = 'run array --rows 2 --cols 2 --a a.csv --w w.csv';
const json = async (line) => (await report(line)).json;

it('lets flags override a spec file, and prints only the manifest with --json', async () => {
  const cwd = folder({ 'spec.yaml': 'design: array\nrows: 3\ncols: 5\n' });
  const { stdout } = await systolith('generate spec.yaml --cols 2 --name mine --json', { cwd });
  const manifest = JSON.parse(stdout);
  expect(manifest).toMatchObject({ format: 1, top: 'mine_top', parameters: { rows: 3, cols: 2 } });
  expect(JSON.parse(readFileSync(join(cwd, 'rtl-out/mine/manifest.json'), 'utf8'))).toEqual(
    manifest,
  );
});

it('runs on the model with no tool installed, and names the tool that a simulator lacks', async () => {
  const options = { cwd: folder(OPERANDS), env: { PATH: '' } };
  expect((await systolith(`${RUN} --out c.csv`, options)).exitCode).toBe(0);
  expect(readFileSync(join(options.cwd, 'c.csv'), 'utf8')).toBe('58,-8\n139,10\n');
  const { exitCode, stderr } = await systolith(`${RUN} --on icarus`, options);
  expect([exitCode, stderr]).toEqual([
    3,
    expect.stringMatching(/^iverilog is not on the PATH. Install/),
  ]);
  const doctor = await systolith('doctor', options);
  expect([doctor.exitCode, doctor.stdout]).toEqual([
    3,
    expect.stringMatching(/ok +embedded[^]*missing +iverilog/),
  ]);
});

it('exits with 1 on an alarm', async () => {
  const flip = '--flip u_core.u_grid.row[0].u_row.col[0].u_pe.sum_q:2@6 --json';
  const { exitCode, stdout } = await systolith(`${RUN} ${flip}`, { cwd: folder(OPERANDS) });
  expect([exitCode, JSON.parse(stdout).alarms]).toEqual([1, 1]);
});

it.each([
  ['generate array --row 3', /^Unknown option '--row'. Did you mean --rows\? Add --help/],
  [`${RUN} --out a.csv --force`, /a.csv is an input/],
])('exits with 2 and a sentence on %s', async (line, message) => {
  const { exitCode, stderr, stdout } = await systolith(line, {
    cwd: folder(OPERANDS),
  });
  expect([exitCode, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toContain('\n');
});

it('prints a command that repeats a mismatch, and writes it to JUnit XML as text', async () => {
  const rtl = rtlOf(SMALL, ['array_mac.v', 'sum_out = sum_in', 'sum_out = ~sum_in']);
  const cwd = folder();
  const first = await systolith('verify --junit out.xml --rtl', { cwd }, rtl);
  expect(first.exitCode).toBe(1);
  const [, mismatch, command] = /(Cycle .*)\nTo repeat it: systolith (.*)\nAdd --waves/.exec(
    first.stdout,
  );
  const words = (await execa('sh', ['-c', `printf '%s\\n' ${command}`])).stdout.split('\n');
  expect((await systolith('verify --waves m.vcd', { cwd }, ...words.slice(1))).stdout).toContain(
    mismatch,
  );
  expect(readdirSync(cwd)).toEqual(['m.vcd', 'out.xml']);
  expect(readFileSync(join(cwd, 'out.xml'), 'utf8')).toMatch(/failures="1"[^]*--rtl '/);
});

it('verifies every design when given no spec', async () => {
  const { designs } = await json('list');
  const { passed, cases } = await json('verify --on golden');
  expect(passed).toBe(true);
  expect(new Set(cases.map(({ design }) => design))).toEqual(
    new Set(designs.map(({ name }) => name)),
  );
});

it.each([
  ['a simulator', 'verify array --cycles 1000000000', /vvp/],
  ['a Verilator build', 'verify array --rows 24 --cols 24 --on verilator', /make|verilator_bin/],
  ['Yosys', 'synth array --rows 16', /embedded-yosys/],
])('leaves no process or file behind when %s is interrupted', async (_, line, tool) => {
  // Verilator cannot build under a path with a space, as `folder()` has.
  const temporary = mkdtempSync(join(tmpdir(), 'systolith-test-'));
  onTestFinished(() => rmSync(temporary, { recursive: true, force: true }));
  const child = systolith(line, {
    cwd: folder(),
    // A build that is already in the cache would leave nothing to interrupt.
    env: { TMPDIR: temporary, TSX_DISABLE_CACHE: '1', SYSTOLITH_CACHE: folder() },
  });
  const processes = async () => {
    const { stdout } = await execa('ps', ['-A', '-o', 'pid=,ppid=,pgid=,stat=,args=']);
    const rows = stdout
      .split('\n')
      .map((row) => /(\d+) +(\d+) +(\d+) +(\S+) +(.*)/.exec(row).slice(1));
    return rows.filter(([, , , state]) => !state.startsWith('Z'));
  };
  const group = await vi.waitUntil(async () => {
    const all = await processes();
    const leaders = all.filter(
      ([pid, parent, pgid]) => parent === String(child.pid) && pid === pgid,
    );
    return all.find(
      ([, , pgid, , args]) =>
        leaders.some(([pid]) => pid === pgid) && tool.test(args) && !/--version/.test(args),
    )?.[2];
  }, 60_000);
  child.kill('SIGINT');
  expect((await child).signal).toBe('SIGINT');
  await vi.waitFor(
    async () => expect((await processes()).filter(([, , pgid]) => pgid === group)).toEqual([]),
    10_000,
  );
  expect(readdirSync(temporary).filter((name) => name.startsWith('systolith'))).toEqual([]);
});
