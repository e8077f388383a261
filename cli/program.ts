// Turns the commands into a command line.
import { Command as Parser, Option } from 'commander';
import { InputError } from '../core/errors.js';
import { flagOf, quoted } from '../core/wording.js';
import { DESIGNS } from '../designs/registry.js';
import { type Parameter, parametersOf } from '../generators/parameters.js';
import { OUR_VERSION } from '../host/cache.js';
import { type Command, type Report, wholeNumber } from './command.js';
import { atpg } from './commands/atpg.js';
import { calibrate } from './commands/calibrate.js';
import { checks } from './commands/checks.js';
import { describe } from './commands/describe.js';
import { diagnose } from './commands/diagnose.js';
import { doctor } from './commands/doctor.js';
import { estimate } from './commands/estimate.js';
import { generate } from './commands/generate.js';
import { infer } from './commands/infer.js';
import { inject } from './commands/inject.js';
import { list } from './commands/list.js';
import { merge } from './commands/merge.js';
import { overclock } from './commands/overclock.js';
import { plan } from './commands/plan.js';
import { prove } from './commands/prove.js';
import { rank } from './commands/rank.js';
import { registers } from './commands/registers.js';
import { repair } from './commands/repair.js';
import { run } from './commands/run.js';
import { selftest } from './commands/selftest.js';
import { sweep } from './commands/sweep.js';
import { synth } from './commands/synth.js';
import { train } from './commands/train.js';
import { verify } from './commands/verify.js';

const COMMANDS: Command[] = [
  list,
  describe,
  doctor,
  generate,
  registers,
  verify,
  run,
  infer,
  estimate,
  synth,
  prove,
  inject,
  merge,
  plan,
  diagnose,
  atpg,
  selftest,
  calibrate,
  sweep,
  repair,
  train,
  checks,
  rank,
  overclock,
];

/** Every design's parameters. If the words name a design, the others' stay out of the help. */
function parameterFlags(words: readonly string[]): (Parameter & { hidden: boolean })[] {
  const named = DESIGNS.find(({ name }) => words.includes(name));
  const flags = new Map<string, Parameter & { hidden: boolean }>();
  for (const design of named ? [named, ...DESIGNS] : DESIGNS) {
    for (const parameter of parametersOf(design.schema)) {
      const hidden = named !== undefined && design !== named;
      const shown = named ? parameter : { ...parameter, default: undefined };
      if (!flags.has(parameter.key)) flags.set(parameter.key, { ...shown, hidden });
    }
  }
  return [...flags.values()];
}

function parameterOption(parameter: Parameter & { hidden: boolean }): Option {
  const { key, description, allowed, hidden } = parameter;
  const fallback = parameter.default === undefined ? '' : `; default: ${parameter.default}`;
  return new Option(`${flagOf(key)} <value>`, `${description} (${allowed}${fallback})`)
    .helpGroup('Design parameters (see "systolith describe"):')
    .hideHelp(hidden);
}

/** An unset shell variable leaves an empty value, or lets the flag swallow the next one. */
function checkValuesGiven(flags: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(flags)) {
    if (typeof value !== 'string' || !/^(--|$)/.test(value)) continue;
    throw new InputError(`${flagOf(key)} is followed by ${quoted(value)}. Give it a value.`);
  }
}

/** Parses the words and runs the command. Help and the version end in a `CommanderError`. */
export async function runCommand(words: readonly string[]): Promise<Report | undefined> {
  let report: Report | undefined;
  const parameters = parameterFlags(words);
  const program = new Parser('systolith')
    .description('Generates fault-tolerant DNN hardware, verifies it and synthesizes it.')
    .version(OUR_VERSION)
    .exitOverride()
    .configureOutput({ outputError: () => undefined });
  for (const command of COMMANDS) {
    const parser = program.command(command.name).description(command.summary);
    for (const option of command.options) parser.addOption(option);
    parser.option('--json', 'print one JSON object');
    parser.addOption(
      wholeNumber('--seed <n>', 'seed of anything random (default: 1)', 0, 2 ** 32 - 1),
    );
    if (command.files) parser.argument('<files...>', command.files);
    if (command.takesSpec) {
      parser.argument('[design-or-spec]', 'a design, or a spec file in YAML or JSON');
      for (const parameter of parameters) {
        const hidden = parameter.hidden && !command.alsoTakes?.includes(parameter.key);
        parser.addOption(parameterOption({ ...parameter, hidden }));
      }
    }
    parser.action(async () => {
      const flags = {
        ...parser.opts(),
        onOutput: (text: string) => process.stderr.write(text.replace(/^VCD info: .*\n/m, '')),
      } as Record<string, unknown>;
      checkValuesGiven(flags);
      const given = parameters.filter(({ key }) => key in flags);
      report = await command.run({
        target: parser.args.at(0),
        files: parser.args,
        parameters: Object.fromEntries(given.map(({ key }) => [key, flags[key]])),
        flags: flags as never,
      });
    });
  }
  await program.parseAsync(words, { from: 'user' });
  return report;
}
