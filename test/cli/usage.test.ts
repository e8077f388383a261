// How a command line is parsed and refused. Nothing here needs a simulator, Yosys or a solver.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { formatJunit } from '../../formats/junit.js';
import { enterFolder, report } from '../support/cli.js';

const RUN = 'run array --rows 2 --cols 2 --a examples/a.csv --w examples/w.csv';

it.each([
  ['genrate array', /Did you mean generate/],
  ['generate array --row 3', /Did you mean --rows/],
  ['generate examples/sparse-array.yaml --row 3', /Did you mean --rows/],
  ['generate conv --row 3', /^error: unknown option '--row'$/],
  ['generate conv --rows 3', /conv has no parameter "rows"/],
  ['generate', /Name a design or a spec file/],
  ['generate array --out --name', /--out is followed by "--name"/],
  ['list --rows 2', /unknown option '--rows'/],
  ['merge', /missing required argument 'files'/],
  ['verify --rows 2', /--rows needs a design/],
  ['verify array --cycles 1.5', /Give a whole number from 2 to/],
  [`${RUN} --out examples/a.csv --force`, /a.csv is an input/],
  [`${RUN} --waves examples/a.csv --force`, /a.csv is an input/],
  [`${RUN} --out notes.csv`, /notes.csv exists/],
  [`${RUN} --out c.xlsx`, /End its name in/],
  [`${RUN} --stuck sum_q:3`, /Write it as PATH:BIT=0/],
  ['run array --a examples/a.csv', /--w is missing/],
  ['infer array --model examples/fashion/model.onnx', /--inputs is missing/],
  ['estimate fortalesa --sweep 4x8', /fortalesa is square/],
  ['inject array --sbatch=--time=60', /--sbatch needs --slurm/],
  ['inject array --on golden --engine fast', /--on does not go with --engine fast/],
  ['inject array --upsets 2 --raw-fit 100', /Leave out --raw-fit or --upsets/],
  ['checks array --graph examples/chain.json', /a design or --graph, not both/],
  ['atpg conv', /atpg needs a weight-stationary array/],
  ['calibrate array', /calibrate .*float-array/],
  ['overclock array --plot plot.png', /--plot cannot write plot.png. End its name in .svg/],
  ['rank array --labelled 120%', /Give a share from 0 to 1/],
  ['sweep float-array --plot plot.png', /End its name in .svg/],
  ['train float-array --inputs examples/a.csv', /Give --inputs FILE and --labels FILE/],
])('refuses %s', async (line, message) => {
  enterFolder({ 'notes.csv': 'x' });
  await expect(report(line)).rejects.toThrow(message);
});

it('describes a design and lists its registers', async () => {
  expect((await report('describe array --rows 4')).json).toMatchObject({
    facts: { latency: 15, checkInterval: 256 },
    schema: { properties: { rows: { maximum: 256 } } },
  });
  const weight = { width: 8, part: 'pe', role: 'weight', row: 7, col: 7 };
  const { registers } = (await report('registers array')).json;
  expect(registers).toContainEqual(expect.objectContaining(weight));
});

it('takes the design from a generated folder', async () => {
  enterFolder();
  await report('generate ftmu --rows 2 --cols 3 --out rtl');
  expect((await report('registers --rtl rtl')).json).toEqual(
    (await report('registers ftmu --rows 2 --cols 3')).json,
  );
  await expect(report('describe rtl')).rejects.toThrow('Give it as --rtl rtl');
});

it('records the command line of a campaign, quoted for a shell', async () => {
  enterFolder();
  await report('inject array --rows 2 --cols 2 --faults 10 --out a&b.json');
  expect(readFileSync('a&b.json', 'utf8')).toContain(
    "systolith inject array --rows 2 --cols 2 --faults 10 --out 'a&b.json'",
  );
});

it('escapes markup in JUnit XML, and leaves control characters out', () => {
  const failure = 'a < b\n\x1b[0m\x9b"c"';
  const xml = formatJunit('suite', [{ group: 'x&y', name: 'bell\x07', seconds: 0.25, failure }]);
  expect(xml).toContain('<testcase classname="x&amp;y" name="bell" time="0.25">');
  expect(xml).toContain('<failure message="a &lt; b&#xA;[0m&quot;c&quot;"/>');
});
