// Tables that a script keeps up to date inside a page of the docs.
import { readdirSync } from 'node:fs';

export function docPages(): string[] {
  const names = readdirSync('docs', { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`);
}

export type Rows = (string | number)[][];

export function markdownTable([header, ...rows]: Rows): string {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toLocaleString('en-US') : value.replaceAll('|', '\\|');
  const line = (cells: Rows[number]): string => `| ${cells.map(cell).join(' | ')} |`;
  return [line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line)].join('\n');
}

/** Fills each `<!-- name -->` ... `<!-- end -->` of a page for which `content` has something. */
export function fillSections(page: string, content: (name: string) => string | undefined): string {
  return page.replace(/<!-- ([\w -]+) -->\n[^]*?<!-- end -->/g, (section, name: string) => {
    const text = content(name);
    return text === undefined ? section : `<!-- ${name} -->\n${text}\n<!-- end -->`;
  });
}
