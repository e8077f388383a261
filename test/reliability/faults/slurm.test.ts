import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { times } from '../../../core/arrays.js';
import { arrayOptions } from '../../../reliability/faults/campaign/slurm.js';
import { systolith } from '../../support/cli.js';
import { folder } from '../../support/fixtures.js';

const INJECT = 'inject fortalesa --size 2 --mode trg --faults 3000';

const expanded = (option) =>
  option.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return times(last - first + 1, (at) => first + at);
  });

/** A folder to work in, with a stand-in for sbatch on the PATH. */
function withSbatch(script) {
  const bin = folder({ sbatch: `#!/bin/bash\n${script}\n` });
  chmodSync(join(bin, 'sbatch'), 0o755);
  return { cwd: folder(), env: { PATH: `${bin}:${process.env.PATH}` } };
}

it('writes shards as ranges, within the 4,096 characters that Slurm takes', () => {
  expect(arrayOptions([1, 2, 3, 5, 9, 10])).toEqual(['1-3,5,9-10']);
  const all = times(10_000, (at) => at + 1);
  expect(arrayOptions(all)).toEqual(['1-10000']);
  const scattered = all.filter((index) => index % 3 > 0);
  const options = arrayOptions(scattered);
  expect(Math.max(...options.map(({ length }) => length))).toBeLessThan(4096);
  expect(options.flatMap(expanded)).toEqual(scattered);
});

it('passes on why sbatch refuses a job', async () => {
  const options = withSbatch('echo "error: Invalid job array specification $4" >&2; exit 1');
  const { exitCode, stderr } = await systolith(`${INJECT} --slurm 2000`, options);
  expect([exitCode, stderr]).toEqual([3, expect.stringMatching(/MaxArraySize[^]*=1-2000$/)]);
});

it('keeps the shards until the report is written, and joins their records', async () => {
  // The first time, a folder takes the report's place while the shards run.
  const options = withSbatch(
    'echo 7; mkdir r.html; for id in 1 2; do SLURM_ARRAY_TASK_ID=$id sh "${@: -1}"; done',
  );
  const line = `${INJECT} --slurm 2 --records slurm.csv --report`;
  expect((await systolith(`${line} r.html`, options)).stderr).toMatch(/campaign is kept/);
  const again = { ...withSbatch('exit 1'), cwd: options.cwd };
  expect((await systolith(`${line} s.html`, again)).exitCode).toBe(0);
  await systolith(`${INJECT} --records local.csv`, options);
  expect(readdirSync(options.cwd)).toEqual(['local.csv', 'r.html', 's.html', 'slurm.csv']);
  const [local, slurm] = ['local', 'slurm'].map((name) =>
    readFileSync(join(options.cwd, `${name}.csv`), 'utf8'),
  );
  expect(slurm === local).toBe(true);
});
