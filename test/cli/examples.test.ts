// Runs the example at the end of each command's help, as it is printed.
import { existsSync } from 'node:fs';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { CATALOGUE } from '../../cli/catalogue.js';
import { runCommand } from '../../cli/program.js';
import { enterFolder, helpText } from '../support/cli.js';

const OUTPUT_FLAGS = ['--out', '--plot', '--report', '--netlist'];

/** Has a shell read the example, so that its quotes and continued lines count. Returns the words of each command. */
async function readExample(name) {
  const example = (await helpText(`${name} --help`)).split('\n\n').at(-1);
  const script = example.slice(example.indexOf('\n  systolith'));
  const { stdout } = await execa('sh', [
    '-ec',
    `systolith() { printf '%s\\t' "$@"; echo; }${script}`,
  ]);
  return stdout.split('\n').map((line) => line.trimEnd().split('\t'));
}

// Trying every tool takes long, and main.test.ts runs this very line.
it('gives the bare command as the example of doctor', async () => {
  expect(await readExample('doctor')).toEqual([['doctor']]);
});

const NAMES = CATALOGUE.map(({ name }) => name).filter((name) => name !== 'doctor');

it.each(NAMES)('runs the example of %s', async (name) => {
  enterFolder();
  const lines = await readExample(name);
  expect(lines.at(-1)[0]).toBe(name);
  for (const words of lines) {
    const { text, failure, exitCode = 0 } = await runCommand(words);
    // The example of diagnose plants a fault, and finding one exits with 1.
    expect({ exitCode, failure }, text).toEqual({ exitCode: name === 'diagnose' ? 1 : 0 });
    expect(text).not.toMatch(/^$|undefined|(?<!Inf or )NaN/);
    const outputs = words.filter((_, at) => OUTPUT_FLAGS.includes(words[at - 1]));
    expect(outputs.filter((path) => !existsSync(path))).toEqual([]);
  }
});
