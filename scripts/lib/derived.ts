// The files in the repository that are generated from the code. A test fails when one is stale.
import { readFileSync } from 'node:fs';
import { listParameters } from '../../api/designs.js';
import { flagOf } from '../../core/wording.js';
import { rtlFiles } from '../../generators/rtl-folder.js';
import { generate, type Spec } from '../../index.js';
import { COMMAND_REFERENCE, formatCommandReference } from './command-reference.js';
import { docPages, fillSections, markdownTable } from './markdown.js';
import { operatorTable } from './operator-table.js';

export const REFERENCE = 'rtl-out/reference';

const REFERENCE_SPECS: (Spec & { name: string })[] = [
  { design: 'array', name: 'dense', check: 'none' },
  { design: 'array', name: 'sparse', cols: 32, sparsity: '2:4', weightBuffers: 2, mac: 'booth' },
  { design: 'conv', name: 'leap', engineType: 'leap' },
];

function formatParameterTable(section: string): string | undefined {
  const [kind, design] = section.split(' ');
  if (kind !== 'parameters') return undefined;
  const rows = listParameters(design).map((parameter) => [
    `\`${flagOf(parameter.key)}\``,
    parameter.description,
    parameter.allowed,
    parameter.default === undefined ? '' : `\`${parameter.default}\``,
  ]);
  return markdownTable([['Flag', 'Meaning', 'Values', 'Default'], ...rows]);
}

function formatSection(section: string): string | undefined {
  return section === 'operators' ? operatorTable() : formatParameterTable(section);
}

/** Returns the text that each generated file should hold, by its path. */
export function derivedFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const spec of REFERENCE_SPECS) {
    for (const [name, text] of Object.entries(rtlFiles(generate(spec)))) {
      files.set(`${REFERENCE}/${spec.name}/${name}`, text);
    }
  }
  for (const page of docPages()) {
    files.set(page, fillSections(readFileSync(page, 'utf8'), formatSection));
  }
  files.set(COMMAND_REFERENCE, formatCommandReference());
  return files;
}
