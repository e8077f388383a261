import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { CATALOGUE, loadCommand } from '../../cli/catalogue.js';
import { generate, writeRtl } from '../../index.js';
import { enterFolder, helpText } from '../support/cli.js';

const COMMANDS = await Promise.all(CATALOGUE.map(loadCommand));

const flagsIn = (text) =>
  [...text.matchAll(/^ {2,4}(?:-\w, )?(--[a-z-]+)/gm)].map(([, flag]) => flag);
const tooWide = (text) => text.split('\n').filter((line) => line.length > 80);

it('lists every command once, under the heading of a job', async () => {
  const text = await helpText('--help');
  const names = [...text.matchAll(/^ {2,4}([a-z]+) /gm)].map(([, name]) => `${name}.ts`);
  expect(names.sort()).toEqual(readdirSync('cli/commands').sort());
  expect(text).toMatch(/^Measure what faults do:\n {2}inject .*\n {2}merge /m);
  expect(tooWide(text)).toEqual([]);
  expect(await helpText('help')).toBe(text);
});

it.each(COMMANDS)(
  'shows each flag of $name once, within 80 columns, and ends with an example of it',
  async ({ name, flags, extraParameters = {} }) => {
    const text = await helpText(`${name} --help`);
    const shown = flagsIn(text.split('Design parameters')[0]);
    const own = Object.values(flags).flatMap((topic) => topic.map(({ long }) => long));
    const extra = Object.values(extraParameters).flat();
    expect(shown.slice(0, own.length)).toEqual(own);
    expect(shown.slice(own.length + extra.length)).toEqual(['--json', '--seed', '--help']);
    expect(new Set(shown).size).toBe(shown.length);
    expect(tooWide(text)).toEqual([]);
    expect(text.split('\n\n').at(-1)).toMatch(
      new RegExp(`^Example: [^]*\n {2}systolith ${name}\\b`),
    );
  },
);

describe("a design's parameters", () => {
  it.each([
    'verify conv --help',
    'verify --help conv',
    'verify spec.yaml -h',
    'verify --rtl rtl --help',
  ])('show with their defaults, and no others, for %s', async (line) => {
    enterFolder({ 'spec.yaml': 'design: conv\n' });
    writeRtl('rtl', generate({ design: 'conv' }));
    const [, section] = (await helpText(line)).split('Design parameters of conv:');
    expect(section).toMatch(/--kernel <value>[^]*default: 3\)/);
    expect(flagsIn(section)).not.toContain('--rows');
  });

  it.each(['verify --help', 'verify --name conv --help', 'verify missing.yaml --help'])(
    'give way to one line for %s',
    async (line) => {
      const text = await helpText(line);
      expect(text).toContain('Design parameters: see "systolith verify <design> --help".');
      expect(flagsIn(text)).not.toContain('--name');
    },
  );

  it('go unmentioned by a command that takes no design', async () => {
    expect(await helpText('merge array --help')).not.toContain('Design parameters');
  });

  it("are joined by the frequency controller's for overclock", async () => {
    const flags = flagsIn(await helpText('overclock array --help'));
    expect(flags).toEqual(expect.arrayContaining(['--base-frequency', '--interval', '--rows']));
  });
});
