import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { nodeScript } from '../../host/node-script.js';
import { systolith } from '../support/cli.js';
import { folder } from '../support/fixtures.js';

const { flags, path } = nodeScript('../../cli/main', import.meta.url);
const INJECT = 'inject array --rows 2 --cols 2 --faults 300 --jobs 1';

/** `ulimit -f` counts blocks of 1,024 bytes in bash. */
function limited(kilobytes, line, options) {
  const script = `ulimit -f ${kilobytes}; exec "$@" ${line}`;
  const env = { ...options.env, TSX_DISABLE_CACHE: '1' };
  const words = ['-c', script, 'bash', process.execPath, ...flags, path];
  return execa('bash', words, { ...options, env, reject: false });
}

const contents = (dir) =>
  readdirSync(dir).map((name) => [name, readFileSync(join(dir, name), 'utf8')]);

it('keeps the old file whole, and says so, when the new one is cut short', async () => {
  const cwd = folder({ 'a.csv': '100,101\n'.repeat(500), 'w.csv': '90,91\n92,93\n', 'c.csv': '1' });
  const before = contents(cwd);
  const line = 'run array --rows 2 --cols 2 --a a.csv --w w.csv --out c.csv --force';
  expect(await limited(2, line, { cwd })).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: expect.stringMatching(/^Cannot write c.csv: .*ulimit -f.*$/),
  });
  expect(contents(cwd)).toEqual(before);
});

it('keeps the old waveform when the simulator could not write the new one', async () => {
  const cwd = folder({ 'w.vcd': 'old' });
  const line = 'verify array --rows 2 --cols 2 --waves w.vcd --force';
  const { exitCode, stderr } = await limited(200, line, { cwd });
  expect([exitCode, stderr]).toEqual([3, expect.stringMatching(/ulimit -f/)]);
  expect(contents(cwd)).toEqual([['w.vcd', 'old']]);
});

it('replaces no file of a generated folder unless it can replace all', async () => {
  const cwd = folder();
  await systolith('generate array --rows 2 --out rtl', { cwd });
  const before = contents(join(cwd, 'rtl'));
  expect((await limited(3, 'generate array --rows 3 --out rtl', { cwd })).exitCode).toBe(2);
  expect(contents(join(cwd, 'rtl'))).toEqual(before);
});

it.each([
  ['list >/dev/full', /the disk is full/],
  ['list --json >/dev/full', /the disk is full/],
  ['--help >/dev/full', /the disk is full/],
  ['registers array >list.txt', /ulimit -f/],
])('gives one line for %s', async (line, cause) => {
  const { exitCode, stderr } = await limited(1, line, { cwd: folder() });
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(cause)]);
  expect(stderr).toMatch(/^Cannot write the standard output: .*$/);
});

it.each(['--report /proc/report.html', '--out /proc/new/r.json', '--report new/'])(
  'refuses %s before a campaign that would take hours',
  async (flag) => {
    const line = `inject array --faults 4000000000 ${flag}`;
    const { exitCode, stderr } = await systolith(line, { cwd: folder(), timeout: 60_000 });
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^Cannot write /)]);
  },
);

it('shows and keeps a campaign whose report cannot be written', async () => {
  const options = { cwd: folder(), env: { SYSTOLITH_CACHE: folder() } };
  const line = `${INJECT} --report r.html --records r.csv --json`;
  const first = await limited(40, line, options);
  expect([first.exitCode, first.stderr]).toEqual([2, expect.stringMatching(/r.html.* is kept/)]);
  expect(existsSync(join(options.cwd, 'r.html'))).toBe(false);
  const second = JSON.parse((await systolith(line, options)).stdout);
  expect(second).toMatchObject({ resumed: 300, outcomes: JSON.parse(first.stdout).outcomes });
  expect(readdirSync(options.cwd)).toEqual(['r.csv', 'r.html']);
  expect(readFileSync(join(options.cwd, 'r.csv'), 'utf8').match(/\n/g)).toHaveLength(301);
  expect(readdirSync(join(options.env.SYSTOLITH_CACHE, 'campaigns'))).toEqual([]);
});

it('keeps a campaign whose results could not be printed', async () => {
  const options = { cwd: folder(), env: { SYSTOLITH_CACHE: folder() } };
  expect((await limited(1000, `${INJECT} --json >/dev/full`, options)).exitCode).toBe(2);
  expect(JSON.parse((await systolith(`${INJECT} --json`, options)).stdout).resumed).toBe(300);
});

it('leaves no cut entry in the cache', async () => {
  const options = { cwd: folder(), env: { SYSTOLITH_CACHE: folder() } };
  await limited(2, `${INJECT} >/dev/full`, options);
  expect(readdirSync(join(options.env.SYSTOLITH_CACHE, 'campaigns'))).toEqual([]);
});
