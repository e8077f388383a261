import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DESIGNS } from '../../designs/registry.js';
import { docPages } from '../../scripts/lib/markdown.js';
import { folder } from '../support/fixtures.js';

const examplePages = readdirSync('examples', { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => join('examples', name));
const PAGES = ['README.md', ...docPages(), ...examplePages];

/** A page without its code blocks, in which neither links nor headings count. */
function readProse(page) {
  return readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```$/gm, '');
}

/** The anchors that GitHub gives a page's headings. A repeated heading gets a number. */
function readAnchors(page) {
  const slugs = [...readProse(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length;
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}

/** A page's links into the repository. */
function readLinks(page) {
  return [...readProse(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, text]) => {
    const [path, anchor] = text.split('#');
    return { text, anchor, file: path ? join(dirname(page), path) : page };
  });
}

function findBrokenLinks(page) {
  const resolves = ({ file, anchor }) =>
    existsSync(file) && (anchor === undefined || readAnchors(file).includes(anchor));
  return readLinks(page)
    .filter((link) => !resolves(link))
    .map(({ text }) => text);
}

describe('the manual', () => {
  it('links only to files and headings that exist', () => {
    const broken = PAGES.flatMap((page) => findBrokenLinks(page).map((to) => `${page}: ${to}`));
    expect(broken).toEqual([]);
  });

  it('would show a link to a missing file or heading', () => {
    const path = folder({
      'from.md':
        '[a](to.md#a---flag) [b](to.md#comment) [c](gone.md) [d](#here) [e](#gone)\n# Here',
      'to.md': '## A `--flag`\n```sh\n# comment\n```\n',
    });
    expect(findBrokenLinks(join(path, 'from.md'))).toEqual(['to.md#comment', 'gone.md', '#gone']);
  });

  it('can be reached from the README, page by page', () => {
    const reached = new Set(['README.md']);
    for (const page of reached) {
      for (const { file } of readLinks(page)) if (PAGES.includes(file)) reached.add(file);
    }
    expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
  });

  it('has no page over 20 KB but the command reference', () => {
    const written = PAGES.filter((page) => page !== 'docs/reference/commands.md');
    expect(written.filter((page) => statSync(page).size > 20_000)).toEqual([]);
  });

  it.each(['README.md', 'docs/README.md'])(
    'leads from %s to the parameters of every design',
    (page) => {
      const linked = readLinks(page)
        .filter(({ file }) => file.startsWith('docs/designs/'))
        .map(({ file }) => readFileSync(file, 'utf8'))
        .join('');
      for (const { name } of DESIGNS) expect(linked).toContain(`<!-- parameters ${name} -->`);
    },
  );
});
