// Records what a release stores and offers, so that the tests can hold later ones to it.
// Usage: npx tsx scripts/record-release.ts BUILT-CHECKOUT NAME
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execaSync } from 'execa';
import { Random } from '../core/random.js';
import { filled } from '../core/tensor.js';
import { sha256 } from '../host/cache.js';
import type * as Library from '../index.js';
import { ModelBuilder } from './lib/onnx-builder.js';

const [checkout, name] = process.argv.slice(2);
const dist = resolve(checkout, 'dist');
const folder = join('test/released', name);

const NETWORK = '--model model.onnx --inputs inputs.csv --labels labels.csv';
const NARROW = '--rows 1 --cols 1 --act-type int2 --weight-type int2';
const CAMPAIGN = 'inject spec.yaml --faults 24';

/** A command for each stored format. */
const WRITERS = [
  'generate spec.yaml --out rtl',
  `${CAMPAIGN} --shard 1/2 --out shard-1.json`,
  `${CAMPAIGN} --shard 2/2 --out shard-2.json`,
  `inject spec.yaml ${NETWORK} --limit 4 --faults 12 --shard 1/2 --out network-1.json`,
  `inject spec.yaml ${NETWORK} --limit 4 --faults 12 --shard 2/2 --out network-2.json`,
  'diagnose array --rows 2 --cols 2 --stuck weight[1,0]:2=1 --out fault-map.json',
  `plan fortalesa --size 2 ${NETWORK} --faults 200 --out mapping.json`,
  'checks --items 6 --errors 1 --goal locate --minimize --out checks.json',
  `rank array ${NARROW} ${NETWORK} --labelled 0.5 --out ranking.json`,
];

function systolith(line: string): string {
  const words = [join(dist, 'cli/main.js'), ...line.split(' ')];
  const { stdout, stderr, exitCode } = execaSync('node', words, { cwd: folder, reject: false });
  // diagnose exits with 1 when it finds a fault.
  if (exitCode !== 0 && exitCode !== 1) throw new Error(`${line}: ${stderr}`);
  return stdout;
}

function writeInputs(): void {
  const model = new ModelBuilder();
  const weights = model.constant(filled([2, 2], (at) => [1, -0.5, -0.5, 1][at]));
  const random = new Random(1);
  const samples = Array.from({ length: 12 }, () => [random.below(9), random.below(9)]);
  const files = {
    'spec.yaml': 'version: 1\ndesign: array\nrows: 2\ncols: 2\ncheck: none\n',
    'model.onnx': model.build([2], model.node('MatMul', ['input', weights])),
    'inputs.csv': samples.map((sample) => `${sample.join()}\n`).join(''),
    'labels.csv': samples.map(([first, second]) => `${Number(second > first)}\n`).join(''),
  };
  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, file), content);
}

/** Each command's own flags, with `=` after one that needs a value. */
function flagsByCommand(): Record<string, string> {
  const commands = [...systolith('--help').matchAll(/^ {2}([a-z]+) /gm)].map(([, word]) => word);
  const flagsOf = (command: string): string => {
    const [own] = systolith(`${command} --help`).split('Design parameters');
    const flags = [...own.matchAll(/^ {2}(--[a-z-]+)( <)?/gm)];
    return flags.map(([, flag, value]) => flag + (value ? '=' : '')).join(' ');
  };
  return Object.fromEntries(
    commands.filter((each) => each !== 'help').map((each) => [each, flagsOf(each)]),
  );
}

function typeNames(): string[] {
  const lists = readFileSync(join(dist, 'index.d.ts'), 'utf8').matchAll(/export type \{(.*?)\}/gs);
  return [...lists].flatMap(([, names]) => names.match(/\w+/g) ?? []);
}

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
writeInputs();
WRITERS.forEach(systolith);

const library = (await import(pathToFileURL(join(dist, 'index.js')).href)) as typeof Library;
const { designs } = JSON.parse(systolith('list --json')) as { designs: { name: string }[] };
const offered = {
  exports: Object.keys(library).join(' '),
  types: typeNames().join(' '),
  flags: flagsByCommand(),
  designs: designs.map(({ name: design }) => {
    const spec = { design } as Library.Spec;
    const { parameters, ports } = library.generate(spec).manifest;
    const paths = library.registers(spec).map(({ path, width }) => `${path}:${width}`);
    return {
      design,
      parameters,
      ports: ports.map(({ name, direction, width }) => `${direction} ${name}:${width}`).join(', '),
      // STRAIT's counters follow from its patterns, and so from the version of the solver.
      registers: design === 'strait' ? undefined : sha256(paths.sort().join()),
    };
  }),
};
writeFileSync(join(folder, 'offered.json'), `${JSON.stringify(offered, undefined, 2)}\n`);
