import { InvalidArgumentError, Option } from 'commander';
import {
  checks,
  listErrorPatterns,
  makeFtmuSpec,
  MAX_ERRORS,
  MAX_ITEMS,
  mpdGraph,
  readGraph,
} from '../../api/check-sets.js';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { counted, flagOf } from '../../core/wording.js';
import { libraries } from '../../host/libraries.js';
import type { Checks, ChecksOptions } from '../../reliability/mitigation/check-sets/design.js';
import type { MpdGraph } from '../../reliability/mitigation/check-sets/graph.js';
import type { Command, Request } from '../command.js';
import { force } from '../flags/common.js';
import { wholeNumber } from '../flags/values.js';
import {
  checkExtension,
  checkOutputs,
  formatJson,
  type Output,
  writeRequested,
} from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { formatTable } from '../table.js';
import { plainText, warn } from '../terminal.js';

/** The most items, summed over all checks, to list in JSON and on a terminal. */
const MAX_LISTED = 2 ** 25;
const MAX_SHOWN = 600;
const MAX_CANDIDATES = 10;

type Flags = Omit<ChecksOptions, 'graph' | 'from' | 'failed'> &
  Partial<Record<'graph' | 'from' | 'out' | 'spec', string>> &
  Partial<Record<'patterns' | 'list' | 'json' | 'force', boolean>> & { syndrome?: number[] };

/** Returns the numbers of the checks that failed. */
function parseSyndrome(text: string): number[] {
  const digits = text.replaceAll('_', '');
  if (!/^((0b)?[01]+|0x[0-9a-f]+)$/i.test(digits))
    throw new InvalidArgumentError('Give it in binary or as 0x1f, with check 0 at the right.');
  const bits = BigInt(/^0[xb]/i.test(digits) ? digits : `0b${digits}`).toString(2);
  return times(bits.length, (check) => check).filter((check) => bits.at(-1 - check) === '1');
}

export const command: Command<Flags> = {
  description:
    'A check sums some results, called items, and compares the sum with a checksum. This command chooses the items of each check, so that few checks ' +
    'detect or locate the errors, and verifies the set. Give --items, --graph, or a design to use the graph of its PE grid. Exits with 1 if the set misses its goal.',
  spec: 'optional',
  flags: {
    'What to protect': [
      wholeNumber(
        '--items <n>',
        'number of items, each of which can be wrong independently',
        1,
        MAX_ITEMS,
      ),
      new Option(
        '--graph <file>',
        'a processor-data (MPD) graph in JSON: the items that each processor makes, and the items that each item feeds',
      ),
      wholeNumber(
        '--errors <s>',
        'most items that are wrong at once; on a graph, most faulty processors (default: 1)',
        1,
        MAX_ERRORS,
      ),
      new Option(
        '--goal <goal>',
        "what the checks must do: detect, locate, or majority, which locates by a vote of each item's checks (default: locate)",
      ),
      new Option(
        '--strict',
        'meet the goal even if as many checks as --errors are themselves wrong',
      ),
    ],
    Construction: [
      new Option(
        '--method <method>',
        'how to build the set: randgen, unifgen, binary, greedy or single (default: one that suits the goal)',
      ),
      new Option('--from <file>', 'verify the check set in this file, in place of building one'),
      new Option('--minimize', 'remove checks for as long as the set still meets its goal'),
    ],
    Analysis: [
      new Option(
        '--syndrome <bits>',
        'find the errors that explain these failed checks; binary or 0x hex, with check 0 at the right',
      ).argParser(parseSyndrome),
      new Option('--patterns', 'list the items that each processor of a graph can corrupt'),
    ],
    Output: [
      new Option('--no-list', 'do not print the items of each check'),
      new Option('--out <file>', 'write the check set as JSON'),
      new Option(
        '--spec <file>',
        'write the spec of an ftmu with these checks on its columns, as YAML or JSON',
      ),
      force,
    ],
  },
  example: {
    purpose: 'locate one wrong item among 7, given that checks 1 and 2 failed.',
    lines: ['checks --items 7 --syndrome 110'],
  },
  run(request) {
    const { flags } = request;
    checkExtension('--spec', flags.spec, ['.json', '.yaml', '.yml']);
    checkOutputs([flags.out, flags.spec], [request.target, flags.graph, flags.from], flags);
    const graph = readRequestedGraph(request);
    if (flags.patterns && !graph)
      throw new InputError('--patterns is for a graph. Give --graph FILE or a design.');
    const patterns = flags.patterns && graph ? listErrorPatterns(graph) : undefined;
    const found = checks({ ...flags, graph, failed: flags.syndrome, onWarning: warn });
    if (found.size > MAX_LISTED && ((flags.json && flags.list) || flags.out !== undefined))
      throw new InputError(
        `The ${counted(found.count, 'check')} hold ${counted(found.size, 'item')} in all, and at most 2^25 can be listed. Add --no-list and leave out --out: the seed gives the same set again.`,
      );
    const { passed } = found.verification;
    const outputs: Output[] = [
      [flags.out, () => `${JSON.stringify(found)}\n`],
      [flags.spec, () => formatSpecFile(found, /\.json$/i.test(flags.spec ?? ''))],
    ];
    const files = passed ? writeRequested(outputs, flags) : [];
    const singles = found.items * (found.strict ? 2 * found.errors + 1 : 1);
    const lines = [
      ...(patterns ?? []).map(({ processor, wrong }) =>
        plainText(`${processor}: ${wrong.join(' ')}`),
      ),
      formatHeadline(found),
      ...(flags.list && found.size <= MAX_SHOWN ? [formatChecks(found)] : []),
      formatVerdict(found),
      ...(found.count > singles
        ? [`--method single needs only ${counted(singles, 'check')}.`]
        : []),
      ...formatDecoding(found),
      ...files,
    ];
    // `checks` is a getter that builds every list, so it is read only if it will be printed.
    const keys = Object.keys(found).filter(
      (key) => key !== 'checks' || (flags.list && found.size <= MAX_LISTED),
    );
    const json = Object.fromEntries(keys.map((key) => [key, found[key as keyof Checks]]));
    return { json: { ...json, patterns }, text: lines.join('\n'), exitCode: passed ? 0 : 1 };
  },
};

function readRequestedGraph(request: Request<Flags>): MpdGraph | undefined {
  const { target, parameters, flags } = request;
  if (target !== undefined) {
    if (flags.graph !== undefined) throw new InputError('Give a design or --graph, not both.');
    return mpdGraph(readRequestedSpec(request));
  }
  const stray = Object.keys(parameters).at(0);
  if (stray) throw new InputError(`${flagOf(stray)} is for a design. Name one, or leave it out.`);
  return flags.graph === undefined ? undefined : readGraph(flags.graph);
}

function formatSpecFile(found: Checks, asJson: boolean): string {
  const spec = { version: 1, ...makeFtmuSpec(found) };
  return asJson ? formatJson(spec) : libraries.yaml().stringify(spec);
}

function formatHeadline({ count, countBefore, items, method, names }: Checks): string {
  const dropped =
    count < countBefore ? `, after dropping ${(countBefore - count).toLocaleString('en-US')}` : '';
  const processors = names ? ` from ${counted(names.units.length, 'processor')}` : '';
  const builtBy = method ? `, by the ${method} method` : '';
  return `${counted(count, 'check')} on ${counted(items, 'item')}${processors}${builtBy}${dropped}.`;
}

function formatChecks(found: Checks): string {
  const rows = found.checks.map((check, at) => [
    at,
    plainText(check.map((item) => found.names?.items[item] ?? item).join(' ')),
  ]);
  return formatTable([['Check', 'Items'], ...rows], '  ');
}

/** Formats a set of wrong items or, on a graph, of faulty processors. */
function formatErrorSet({ names }: Checks, units: number[]): string {
  if (units.length === 0) return 'no error';
  return plainText(`{${units.map((unit) => names?.units[unit] ?? unit).join(', ')}}`);
}

function formatGoal({ goal, errors, strict, names }: Checks): string {
  const verb = goal === 'detect' ? 'detect' : 'locate';
  const vote = goal === 'majority' ? ' by majority' : '';
  const despite = strict ? ` with ${counted(errors, 'wrong check')}` : '';
  return `${verb} up to ${counted(errors, names ? 'fault' : 'error')}${vote}${despite}`;
}

function formatVerdict(found: Checks): string {
  const { counterexample, exhaustive, cases } = found.verification;
  const goal = formatGoal(found);
  if (counterexample) {
    const [one, other] = counterexample.map((units) => formatErrorSet(found, units));
    const reasons = {
      detect: 'can go undetected',
      locate: `can give the same syndrome as ${other}`,
      majority: `can overturn the vote on ${other}`,
    };
    return `The checks do not ${goal}: ${one} ${reasons[found.goal]}.`;
  }
  if (exhaustive) return `The checks ${goal}: verified in all ${counted(cases, 'case')}.`;
  return `The checks should ${goal}. That is not proved: ${counted(cases, 'sampled case')} passed.`;
}

function formatDecoding(found: Checks): string[] {
  if (!found.decoding) return [];
  const { candidates, exhaustive } = found.decoding;
  const shown = candidates.slice(0, MAX_CANDIDATES).map((units) => formatErrorSet(found, units));
  const hidden = candidates.length - shown.length;
  const more = hidden > 0 ? `, and ${hidden} more` : '';
  const tried = exhaustive ? '' : ' The search tried only the items with the most failed checks.';
  if (candidates.length === 0)
    return [`No set of up to ${counted(found.errors, 'error')} fits the syndrome.${tried}`];
  return [`The syndrome fits ${shown.join(' or ')}${more}.${tried}`];
}
