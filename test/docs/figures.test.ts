import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { measure } from '../../scripts/lib/figures.js';
import { findSectionPage } from '../../scripts/lib/markdown.js';
import { folder } from '../support/fixtures.js';

/** The keys that a script gives to `measure`. They are read from its text, because importing it would measure them. */
function readFigureNames(script) {
  const [, figures] = readFileSync(`scripts/${script}.ts`, 'utf8').split('await measure({');
  return [...figures.matchAll(/^ {2}'?([\w-]+)'?[:,]/gm)].map(([, name]) => name);
}

it.each(['bench', 'reproduce'])('gives each figure of %s a section and a command', (script) => {
  const names = readFigureNames(script);
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const page = readFileSync(findSectionPage(name), 'utf8');
    expect(page).toContain(`\`npm run ${script} -- ${name}\``);
  }
});

describe('--write', () => {
  const section = (name, text) => `<!-- ${name} -->\n${text}\n<!-- end -->\n`;

  /** Runs the rest of the test as a script with `--write`, in a project that has only these pages. */
  function enterProject(pages) {
    const checkout = process.cwd();
    const { argv } = process;
    process.chdir(folder());
    process.argv = [...argv.slice(0, 2), '--write'];
    vi.spyOn(console, 'log').mockReturnValue();
    onTestFinished(() => {
      process.chdir(checkout);
      process.argv = argv;
    });
    mkdirSync('docs');
    for (const [name, text] of Object.entries(pages)) writeFileSync(join('docs', name), text);
  }

  it('replaces a figure on the page that has it, and nothing else', async () => {
    enterProject({
      'a.md': section('area-share', 'old'),
      'b.md': section('speed', 'old') + section('area', 'old'),
    });
    await measure({ area: () => [['Area'], [1000]] });
    expect(readFileSync('docs/a.md', 'utf8')).toBe(section('area-share', 'old'));
    expect(readFileSync('docs/b.md', 'utf8')).toBe(
      section('speed', 'old') + section('area', '| Area |\n|---|\n| 1,000 |'),
    );
  });

  it('fails before it measures anything if a figure has no section', async () => {
    enterProject({ 'a.md': section('area', 'old') });
    const area = vi.fn();
    await expect(measure({ area, speed: area })).rejects.toThrow(/No page .* for speed/);
    expect(area).not.toHaveBeenCalled();
  });
});
