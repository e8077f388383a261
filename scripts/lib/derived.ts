// The files in the repository that follow from the code. A test fails when one is stale.
import { readFileSync } from 'node:fs';
import { flagOf } from '../../core/wording.js';
import { findDesign } from '../../designs/spec.js';
import { parametersOf } from '../../generators/parameters.js';
import { rtlFiles } from '../../generators/rtl-folder.js';
import { generate, type Spec } from '../../index.js';
import { docPages, fillSections, markdownTable } from './markdown.js';

export const REFERENCE = 'rtl-out/reference';

const REFERENCE_SPECS: (Spec & { name: string })[] = [
  { design: 'array', name: 'dense', check: 'none' },
  { design: 'array', name: 'sparse', cols: 32, sparsity: '2:4', weightBuffers: 2, mac: 'booth' },
  { design: 'conv', name: 'leap', engineType: 'leap' },
];

function parameterTable(section: string): string | undefined {
  const [kind, design] = section.split(' ');
  if (kind !== 'parameters') return undefined;
  const rows = parametersOf(findDesign(design).schema).map((parameter) => [
    `\`${flagOf(parameter.key)}\``,
    parameter.description,
    parameter.allowed,
    parameter.default === undefined ? '' : `\`${parameter.default}\``,
  ]);
  return markdownTable([['Flag', 'Meaning', 'Values', 'Default'], ...rows]);
}

/** What each derived file should hold, by path. */
export function derivedFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const spec of REFERENCE_SPECS) {
    for (const [name, text] of Object.entries(rtlFiles(generate(spec)))) {
      files.set(`${REFERENCE}/${spec.name}/${name}`, text);
    }
  }
  for (const page of docPages()) {
    files.set(page, fillSections(readFileSync(page, 'utf8'), parameterTable));
  }
  return files;
}
