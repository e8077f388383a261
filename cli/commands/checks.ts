import { InvalidArgumentError, Option } from 'commander';
import { patternsOf } from '../../compiler/checks/patterns.js';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { counted, flagOf } from '../../core/wording.js';
import { buildCircuit } from '../../designs/spec.js';
import { formatCheckSet } from '../../generators/ftmu/check-set.js';
import { libraries } from '../../host/libraries.js';
import {
  type Checks,
  type ChecksOptions,
  designChecks,
  MAX_ERRORS,
  MAX_ITEMS,
} from '../../reliability/mitigation/check-sets/design.js';
import {
  gridGraph,
  type MpdGraph,
  readGraph,
  systemOf,
} from '../../reliability/mitigation/check-sets/graph.js';
import { gridOf } from '../../sim/circuit.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  force,
  jsonText,
  requestedCircuit,
  wholeNumber,
  written,
} from '../command.js';
import { plainText, table, warn } from '../terminal.js';

/** Items in all checks together, in JSON and on the terminal. */
const MAX_LISTED = 2 ** 25;
const MAX_SHOWN = 600;
const MAX_CANDIDATES = 10;

type Flags = Omit<ChecksOptions, 'graph' | 'from' | 'failed'> &
  Partial<Record<'graph' | 'from' | 'out' | 'spec', string>> &
  Partial<Record<'patterns' | 'list' | 'json' | 'force', boolean>> & {
    syndrome?: number[];
    rtl?: undefined;
  };

function failedChecks(text: string): number[] {
  const digits = text.replaceAll('_', '');
  if (!/^((0b)?[01]+|0x[0-9a-f]+)$/i.test(digits))
    throw new InvalidArgumentError('Give it in binary or as 0x1f, with check 0 at the right.');
  const bits = BigInt(/^0[xb]/i.test(digits) ? digits : `0b${digits}`).toString(2);
  return times(bits.length, (check) => check).filter((check) => bits.at(-1 - check) === '1');
}

export const checks: Command<Flags> = {
  name: 'checks',
  summary: 'design and verify checks that detect or locate errors, on items or on a graph',
  takesSpec: true,
  options: [
    wholeNumber('--items <n>', 'items that can each be wrong alone', 1, MAX_ITEMS),
    new Option('--graph <file>', "or an MPD graph in JSON; a design gives its grid's"),
    wholeNumber(
      '--errors <s>',
      'wrong items, or faulty processors, at once (default: 1)',
      1,
      MAX_ERRORS,
    ),
    new Option('--goal <goal>', 'detect, locate or majority (default: locate)'),
    new Option('--strict', 'even if as many checks are wrong themselves'),
    new Option('--method <method>', 'randgen, unifgen, binary, greedy or single'),
    new Option('--from <file>', 'take this check set, in place of making one'),
    new Option('--minimize', 'drop checks while the verifier still passes'),
    new Option('--syndrome <bits>', 'decode this: check 0 is at the right').argParser(failedChecks),
    new Option('--patterns', "list the error patterns of each of a graph's processors"),
    new Option('--no-list', 'leave the checks themselves out of what is printed'),
    new Option('--out <file>', 'write the check set as JSON'),
    new Option('--spec <file>', 'write the spec of an ftmu with these checks on its columns'),
    force(),
  ],
  run(request) {
    const { flags, target, parameters } = request;
    const stray = Object.keys(parameters).at(0);
    if (target === undefined && stray)
      throw new InputError(`${flagOf(stray)} is for a design. Name one, or leave it out.`);
    if (target !== undefined && flags.graph !== undefined)
      throw new InputError('Give a design or --graph, not both.');
    checkEnding('--spec', flags.spec, ['.json', '.yaml', '.yml']);
    checkOutputs([flags.out, flags.spec], [target, flags.graph, flags.from], flags);
    const file = flags.graph === undefined ? undefined : readGraph(flags.graph);
    const graph =
      target === undefined ? file : gridGraph(gridOf(requestedCircuit(request), 'checks'));
    const patterns = flags.patterns ? patternsIn(graph) : undefined;
    const found = designChecks({ ...flags, graph, failed: flags.syndrome, onWarning: warn });
    if (found.size > MAX_LISTED && ((flags.json && flags.list) || flags.out !== undefined))
      throw new InputError(
        `The ${counted(found.count, 'check')} hold ${counted(found.size, 'item')} in all, and we list up to 2^25. Add --no-list and leave out --out: the seed gives the same set again.`,
      );
    const { passed } = found.verification;
    const files = written(
      passed
        ? [
            [flags.out, () => `${JSON.stringify(found)}\n`],
            [flags.spec, () => ftmuSpec(found, /\.json$/i.test(flags.spec ?? ''))],
          ]
        : [],
      flags,
    );
    const singles = found.items * (found.strict ? 2 * found.errors + 1 : 1);
    const lines = [
      ...(patterns ?? []).map(({ processor, wrong }) =>
        plainText(`${processor}: ${wrong.join(' ')}`),
      ),
      headline(found),
      ...(flags.list && found.size <= MAX_SHOWN ? [listing(found)] : []),
      verdict(found),
      ...(found.count > singles
        ? [`--method single needs only ${counted(singles, 'check')}.`]
        : []),
      ...decoding(found),
      ...files,
    ];
    // Spreading would work the lists out.
    const keys = Object.keys(found).filter(
      (key) => key !== 'checks' || (flags.list && found.size <= MAX_LISTED),
    );
    const json = Object.fromEntries(keys.map((key) => [key, found[key as keyof Checks]]));
    return { json: { ...json, patterns }, text: lines.join('\n'), exitCode: passed ? 0 : 1 };
  },
};

function patternsIn(graph: MpdGraph | undefined): { processor: string; wrong: string[] }[] {
  if (!graph) throw new InputError('--patterns is for a graph. Give --graph FILE or a design.');
  const { names, ...system } = systemOf(graph);
  return [...patternsOf(system, 1)].slice(1).map(({ faulty, wrong }) => ({
    processor: names.units[faulty[0]],
    wrong: wrong.map((item) => names.items[item]),
  }));
}

function ftmuSpec(found: Checks, asJson: boolean): string {
  if (found.names || found.items > 256 || found.count > 256)
    throw new InputError(
      '--spec takes up to 256 checks on up to 256 --items, which are the columns. Give fewer, or add --minimize.',
    );
  const checkSet = formatCheckSet(found.checks.filter(({ length }) => length > 0));
  const spec = { version: 1, design: 'ftmu', cols: found.items, checkSet };
  buildCircuit({ ...spec, version: undefined });
  return asJson ? jsonText(spec) : libraries.yaml().stringify(spec);
}

function headline({ count, countBefore, items, method, names }: Checks): string {
  const dropped =
    count < countBefore ? `, after dropping ${(countBefore - count).toLocaleString('en-US')}` : '';
  const makers = names ? ` from ${counted(names.units.length, 'processor')}` : '';
  return `${counted(count, 'check')} on ${counted(items, 'item')}${makers}${method ? `, by ${method}` : ''}${dropped}.`;
}

function listing({ checks, names }: Checks): string {
  const rows = checks.map((check, at) => [
    at,
    plainText(check.map((item) => names?.items[item] ?? item).join(' ')),
  ]);
  return table([['Check', 'Items'], ...rows], '  ');
}

function unitsIn({ names }: Checks, units: number[]): string {
  if (units.length === 0) return 'no error';
  return plainText(`{${units.map((unit) => names?.units[unit] ?? unit).join(', ')}}`);
}

function verdict(found: Checks): string {
  const { goal, errors, strict, names, verification } = found;
  const { counterexample, exhaustive, cases } = verification;
  const job = `${goal === 'detect' ? 'detect' : 'locate'} up to ${counted(errors, names ? 'fault' : 'error')}${goal === 'majority' ? ' by majority' : ''}${strict ? ` with ${counted(errors, 'wrong check')}` : ''}`;
  if (counterexample) {
    const [one, other] = counterexample.map((units) => unitsIn(found, units));
    const why = {
      detect: 'can go unseen',
      locate: `can look like ${other}`,
      majority: `can turn the vote on ${other}`,
    };
    return `They do not ${job}: ${one} ${why[goal]}.`;
  }
  if (exhaustive) return `They ${job}: verified in all ${counted(cases, 'case')}.`;
  return `They are to ${job}. That is not proved: ${counted(cases, 'sampled case')} passed.`;
}

function decoding(found: Checks): string[] {
  if (!found.decoding) return [];
  const { candidates, exhaustive } = found.decoding;
  const shown = candidates.slice(0, MAX_CANDIDATES).map((units) => unitsIn(found, units));
  const more =
    candidates.length > shown.length ? `, and ${candidates.length - shown.length} more` : '';
  const tried = exhaustive ? '' : ' Only those whose checks failed most were tried.';
  if (candidates.length === 0)
    return [`No set of up to ${found.errors} fits the syndrome.${tried}`];
  return [`The syndrome fits ${shown.join(' or ')}${more}.${tried}`];
}
