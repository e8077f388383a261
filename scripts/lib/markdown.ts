// Finds the pages of the manual, and fills in the tables that scripts keep up to date inside them.
import { readdirSync, readFileSync } from 'node:fs';

export function docPages(): string[] {
  const names = readdirSync('docs', { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`);
}

/** The page that has the section `<!-- name -->`. */
export function findSectionPage(name: string): string {
  const marker = `<!-- ${name} -->`;
  const page = docPages().find((path) => readFileSync(path, 'utf8').includes(`${marker}\n`));
  if (page) return page;
  throw new Error(
    `No page in docs/ has a section for ${name}. Add the lines ${marker} and <!-- end --> to one.`,
  );
}

/** A table's cells, with the header row first. */
export type Rows = (string | number)[][];

export function markdownTable([header, ...rows]: Rows): string {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toLocaleString('en-US') : value.replaceAll('|', '\\|');
  const line = (cells: Rows[number]): string => `| ${cells.map(cell).join(' | ')} |`;
  return [line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line)].join('\n');
}

/** Replaces the text between each `<!-- name -->` and its `<!-- end -->` by `content(name)`, if that is defined. */
export function fillSections(page: string, content: (name: string) => string | undefined): string {
  return page.replace(/<!-- ([\w -]+) -->\n[^]*?<!-- end -->/g, (section, name: string) => {
    const text = content(name);
    return text === undefined ? section : `<!-- ${name} -->\n${text}\n<!-- end -->`;
  });
}
