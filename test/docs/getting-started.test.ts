// Runs the commands that a newcomer pastes. scripts/test-install does the same in an installed project.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { nodeScript } from '../../host/node-script.js';
import { folder } from '../support/fixtures.js';

const { flags, path } = nodeScript('../../cli/main', import.meta.url);

/** Makes `npx systolith` run the command in the script's arguments: the sources, since dist/ may be absent. */
const NPX = `cli=("$@"); npx() { [[ $1 == systolith ]] && "\${cli[@]}" "\${@:2}"; }\n`;

/** The page's code blocks in one language. Set-up steps are in indented blocks, which this skips. */
function readBlocks(page, language) {
  const blocks = readFileSync(page, 'utf8').matchAll(/^```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

/** Runs a page's `sh` blocks in a scratch folder, and expects them to print its `text` blocks. */
async function followPage(page) {
  const cwd = folder();
  cpSync('examples', join(cwd, 'examples'), { recursive: true });
  const script = NPX + readBlocks(page, 'sh').join('');
  const cli = [process.execPath, ...flags, path];
  const { all } = await execa('bash', ['-euc', script, 'bash', ...cli], { cwd, all: true });
  for (const output of readBlocks(page, 'text')) expect(all).toContain(output);
  return { cwd, printed: all };
}

it('prints what the README shows for its first commands', async () => {
  const { cwd } = await followPage('README.md');
  expect(existsSync(join(cwd, 'rtl-out/array/array_top.v'))).toBe(true);
});

it('goes from a spec to the fault reports as Getting started says', async () => {
  const { cwd, printed } = await followPage('docs/getting-started.md');
  expect(printed).toMatch(/1 alarm, cleared/);
  for (const file of ['first/first_top.v', 'first-report.html', 'first-network.html']) {
    expect(existsSync(join(cwd, 'rtl-out', file)), file).toBe(true);
  }
});
