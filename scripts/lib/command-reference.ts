// Makes the command reference from the commands themselves, so that it says what `--help` says.
import type { Option } from 'commander';
import { CATALOGUE, loadCommand, type NamedCommand } from '../../cli/catalogue.js';
import { GENERAL_FLAGS, help } from '../../cli/flags/common.js';
import { capitalise, formatExampleLine, formatUsage, listTopics } from '../../cli/help.js';
import { markdownTable } from './markdown.js';

export const COMMAND_REFERENCE = 'docs/reference/commands.md';

const COMMANDS = await Promise.all(CATALOGUE.map(loadCommand));

const INTRODUCTION = `# Commands

\`npm run refresh\` writes this page from the code in \`cli/\`. \`systolith COMMAND --help\` shows the same text.`;

const CONVENTIONS = `Most commands take a design's name, or a spec file in YAML or JSON. A spec file holds \`design\` and the design's
parameters in camelCase. Each parameter is also a flag in kebab-case, which overrides the file. To see a design's
parameters, name it: \`systolith generate array --help\`. A command that has \`--rtl\` can take the design from that
generated folder instead.

Results go to the standard output; progress and warnings go to the standard error. A share, other than \`--e-max\`, can be written as \`0.05\` or \`5%\`.

The examples run in a folder that has Systolith's \`examples/\` in it. In a project that installed the package, copy
that folder first: \`cp -r node_modules/systolith/examples .\`

Every command takes these flags:`;

const EXIT_STATUSES = [
  ['Exit status', 'Meaning'],
  ['0', 'Done. A fault campaign that completes exits with 0, whatever it found.'],
  [
    '1',
    'A check failed: a mismatch, an alarm, a counterexample, or a fault that `diagnose` found.',
  ],
  ['2', 'Bad input, or a file that cannot be written. The message gives the cause and the cure.'],
  ['3', 'A tool is missing or broke. `systolith doctor` tells which.'],
];

/** Sets quoted commands and flags as code, and escapes what Markdown would take for HTML. */
function formatProse(text: string): string {
  return capitalise(text).replace(
    /"([^"]+)"|(--[a-z-]+)|</g,
    (_, command?: string, flag?: string) => {
      const code = command ?? flag;
      return code === undefined ? '&lt;' : `\`${code}\``;
    },
  );
}

function formatFlags(heading: string, flags: Option[]): string {
  const rows = flags.map((flag) => [`\`${flag.flags}\``, formatProse(flag.description)]);
  return markdownTable([[heading, 'Meaning'], ...rows]);
}

function formatCommand(command: NamedCommand): string[] {
  const { name, description, files, example } = command;
  return [
    `## ${name}`,
    `\`${formatUsage(command)}\``,
    formatProse(description),
    ...(files ? [`Files: ${formatProse(files)}.`] : []),
    ...listTopics(command).map(([topic, flags]) => formatFlags(topic, flags)),
    `Example: ${example.purpose}`,
    ['```sh', ...example.lines.map(formatExampleLine), '```'].join('\n'),
  ];
}

export function formatCommandReference(): string {
  const contents = CATALOGUE.map(({ job, name, summary }, at) => [
    job === CATALOGUE[at - 1]?.job ? '' : job,
    `[\`${name}\`](#${name})`,
    formatProse(summary),
  ]);
  const paragraphs = [
    INTRODUCTION,
    markdownTable([['Job', 'Command', 'What it does'], ...contents]),
    '## Common flags',
    CONVENTIONS,
    formatFlags('Flag', [...GENERAL_FLAGS, help]),
    '## Exit statuses',
    markdownTable(EXIT_STATUSES),
    ...COMMANDS.flatMap(formatCommand),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
