import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, it, vi } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { samplesFor, wilson } from '../../../core/statistics.js';
import { inject, merge, readResults, registers, summarize } from '../../../index.js';
import { systolith } from '../../support/cli.js';
import { folder, matrix } from '../../support/fixtures.js';

const SPEC = { design: 'array', rows: 2, cols: 2 };
const LINE = 'inject array --rows 2 --cols 2';
const counts = ({ faults, outcomes, registers, bits, silent }) => ({
  faults,
  outcomes,
  registers,
  bits,
  silent,
});

async function recorded(options, operands = {}) {
  const records = join(folder(), 'faults.csv');
  const results = await inject(SPEC, operands, { ...options, records });
  return { results, text: readFileSync(records, 'utf8') };
}

it('picks the same faults on any engine and any number of workers', async () => {
  const { text } = await recorded({ faults: 120, seed: 4, jobs: 1 });
  for (const options of [{ jobs: 2 }, { engine: 'golden' }, { engine: 'icarus', jobs: 2 }]) {
    expect((await recorded({ faults: 120, seed: 4, ...options })).text).toBe(text);
  }
  expect((await recorded({ faults: 120, seed: 5 })).text).not.toBe(text);
});

it('tries each bit of a part once in each cycle, and counts what it records', async () => {
  const { results, text } = await recorded(
    { exhaustive: true, part: 'pe' },
    {
      a: matrix([[1, 2]]),
      w: matrix([
        [3, 4],
        [5, 6],
      ]),
    },
  );
  const rows = parse(text, { columns: true });
  const bits = registers(SPEC).reduce(
    (sum, { part, width }) => sum + (part === 'pe' ? width : 0),
    0,
  );
  expect(new Set(rows.map(({ register, bit, cycle }) => [register, bit, cycle].join())).size).toBe(
    bits * results.campaign.cycles,
  );
  expect(rows).toHaveLength(results.faults);
  for (const [name, count] of Object.entries(results.outcomes)) {
    expect(rows.filter(({ outcome }) => outcome === name)).toHaveLength(count);
  }
  expect(summarize(results).rates.masked).toEqual({
    value: results.outcomes.masked / results.faults,
  });
});

it('draws flip-flops uniformly', async () => {
  const { registers: hit, campaign } = await inject(SPEC, {}, { faults: 40_000, jobs: 1 });
  const chiSquared = hit.reduce((sum, { width, outcomes }) => {
    const seen = Object.values(outcomes).reduce((a, b) => a + b);
    const expected = (40_000 * width) / campaign.flipFlops;
    return sum + (seen - expected) ** 2 / expected;
  }, 0);
  expect(hit).toHaveLength(registers(SPEC).length);
  expect(chiSquared).toBeLessThan(hit.length + 4 * Math.sqrt(2 * hit.length));
});

it('goes on after it is killed, and counts nothing twice', async () => {
  const cwd = folder();
  const cache = folder();
  const line = `${LINE} --engine golden --faults 10000 --jobs 1 --json`;
  const options = { cwd, env: { SYSTOLITH_CACHE: cache } };
  const first = systolith(`${line} --records r.csv`, options);
  const saved = join(cache, 'campaigns');
  await vi.waitUntil(
    () => existsSync(saved) && readdirSync(saved).some((name) => !name.includes('.')),
    60_000,
  );
  await new Promise((resolve) => setTimeout(resolve, 300));
  first.kill('SIGKILL');
  await first;
  const second = JSON.parse((await systolith(`${line} --records r.csv`, options)).stdout);
  const whole = await recorded({ faults: 10_000, jobs: 1 });
  expect(second.resumed).toBeGreaterThan(0);
  expect(counts(second)).toEqual(counts(whole.results));
  expect(readFileSync(join(cwd, 'r.csv'), 'utf8') === whole.text).toBe(true);
  expect([readdirSync(cwd), readdirSync(saved)]).toEqual([['r.csv'], []]);
});

it('keeps the records whole when the same campaign runs twice at once', async () => {
  const dir = folder();
  const options = { faults: 3000, jobs: 1, records: join(dir, 'r.csv') };
  await Promise.all([inject(SPEC, {}, options), inject(SPEC, {}, options)]);
  const alone = await recorded({ faults: 3000, jobs: 1 });
  expect(readFileSync(options.records, 'utf8') === alone.text).toBe(true);
  expect(readdirSync(dir)).toEqual(['r.csv']);
});

it('merges shards into the whole, and refuses any other set', async () => {
  const shard = (index, more) =>
    inject(SPEC, {}, { faults: 1000, shard: { index, count: 3 }, ...more });
  const one = await shard(1);
  const two = await shard(2);
  const three = await shard(3);
  expect(counts(merge([three, one, two]))).toEqual(
    counts(await inject(SPEC, {}, { faults: 1000 })),
  );
  expect(() => merge([two])).toThrow('Missing: shard 1/3, shard 3/3');
  expect(() => merge([one, two, two, three])).toThrow(/both shard 2/);
  expect(() => merge([one, two, three, merge([one, two, three])])).toThrow(/merged already/);
  const other = await shard(3, { seed: 2 });
  expect(() => merge([one, two, other])).toThrow(/different campaigns/);
});

it('merges files from the command line, and replays a silent fault by the command that it prints', async () => {
  const dir = folder();
  const files = [1, 2].map((index) => join(dir, `${index}.json`));
  for (const [at, file] of files.entries())
    await runCommand([
      ...`${LINE} --faults 400 --seed 9 --shard ${at + 1}/2 --out`.split(' '),
      file,
    ]);
  const { json, text } = await runCommand(['merge', ...files]);
  expect(json.faults).toBe(400);
  const words = /fault: systolith (.*)/.exec(text)[1].replaceAll("'", '').split(' ');
  const waves = join(dir, 'fault.vcd');
  expect((await runCommand([...words, '--waves', waves])).json).toMatchObject({
    outcome: 'silent',
    engine: 'icarus',
  });
  expect(readFileSync(waves, 'utf8')).toContain('check_error');
});

it.each([
  ['{"format": 1, "campaign"', /not whole JSON/],
  ['{"format": 1}', /not a campaign's result/],
  ['{"format": 2}', /newer Systolith/],
])('explains the results file %s', (text, message) => {
  expect(() => readResults(join(folder({ r: text }), 'r'))).toThrow(message);
});

it.each([
  [{ faults: 5, exhaustive: true }, /only one/],
  [{ exhaustive: true, upsets: 2 }, /single upsets/],
  [{ upsets: '1-2-9' }, /--upsets cannot be/],
  [{ upsets: '5-1' }, /--upsets cannot be/],
  [{ part: 'checkr' }, /Did you mean checker/],
  [{ shard: { index: 0, count: 2 } }, /no shard 0\/2/],
])('refuses %j', (options, message) => expect(inject(SPEC, {}, options)).rejects.toThrow(message));

it('gives the textbook sample sizes and Wilson intervals', () => {
  expect([samplesFor(0.01), samplesFor(0.05, 0.99)]).toEqual([9604, 664]);

  expect(wilson(81, 263).map((bound) => bound.toFixed(4))).toEqual(['0.2553', '0.3662']);
  expect(wilson(0, 20).map((bound) => bound.toFixed(4))).toEqual(['0.0000', '0.1611']);
});

it('works out coverage and FIT from the counts', () => {
  const outcomes = { masked: 50, falseAlarm: 10, detected: 30, silent: 8, hang: 2 };
  const campaign = { exhaustive: true, flipFlops: 20_000, cycles: 9, kind: 'flip' };
  const summary = summarize(
    { campaign, outcomes, faults: 100, shard: { count: 1 } },
    { rawFit: 500 },
  );
  expect(summary).toMatchObject({
    diagnosticCoverage: { value: 0.75 },
    fit: { raw: 10, residual: { value: 1 }, unprotected: { value: 4 } },
  });
});
