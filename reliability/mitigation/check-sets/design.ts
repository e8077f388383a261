// Designs or reads a check set, verifies it, and optionally decodes a syndrome with it.
import { z } from 'zod';
import { CheckSet } from '../../../compiler/checks/check-set.js';
import { decode, type Decoding, majority } from '../../../compiler/checks/decode.js';
import { separateItems, type System } from '../../../compiler/checks/patterns.js';
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Warnings } from '../../../core/notices.js';
import { Random } from '../../../core/random.js';
import { counted, oneOf } from '../../../core/wording.js';
import { binaryChecks } from '../../../generators/ftmu/check-set.js';
import { readOwnJson } from '../../../host/own-json.js';
import { deriveSystem, type GraphSystem, type MpdGraph, readGraph } from './graph.js';
import { greedyChecks } from './greedy.js';
import { randomChecks, recipeFor } from './random-checks.js';
import { type Aim, type CheckVerification, GOALS, Verifier } from './verifier.js';

export const MAX_ITEMS = 2 ** 20;
export const MAX_ERRORS = 32;
/** Limit on checks × items. */
const MAX_CELLS = 2 ** 31;
/** Limit on the verifier's work × checks, for `minimize`. */
const MAX_MINIMIZING = 2e10;
const ATTEMPTS = 40;

const METHODS = ['randgen', 'unifgen', 'binary', 'greedy', 'single'] as const;
type Method = (typeof METHODS)[number];

const fileSchema = z.object({
  format: z.literal(1).optional(),
  items: z.int().min(1).max(MAX_ITEMS).optional(),
  errors: z.int().optional(),
  goal: z.enum(GOALS).optional(),
  strict: z.boolean().optional(),
  checks: z.array(
    z.array(
      z
        .int()
        .min(0)
        .max(MAX_ITEMS - 1),
    ),
  ),
});

/** Give one of `items`, `graph` and `from`. */
export interface ChecksOptions extends Partial<Aim>, Warnings {
  items?: number;
  graph?: string | MpdGraph;
  /** An existing check set, or its file. */
  from?: string | number[][];
  method?: Method;
  minimize?: boolean;
  /** A syndrome to decode: the indices of the checks that failed. */
  failed?: number[];
  seed?: number;
}

export interface Checks extends Aim {
  format: 1;
  items: number;
  /** The names of a graph's processors and items. */
  names?: GraphSystem['names'];
  /** Absent if the set came from `from`. */
  method?: Method;
  count: number;
  /** Number of checks before `minimize`. */
  countBefore: number;
  /** Total number of items over all checks. */
  size: number;
  verification: CheckVerification;
  decoding?: Decoding;
  /** The items of each check. A getter computes the lists on each access. */
  readonly checks: number[][];
}

export function designChecks(options: ChecksOptions): Checks {
  const { from, graph, seed = 1, failed } = options;
  const cure =
    'Name a file that "systolith checks --out" wrote, or one like {"checks": [[0, 1], [1, 2]]}.';
  const unread = ['names', 'method', 'count', 'countBefore', 'size', 'verification', 'decoding'];
  const file =
    typeof from === 'string'
      ? readOwnJson(from, fileSchema, { name: 'a check set', cure, format: 1, unread }, options)
      : undefined;
  const given = typeof from === 'string' ? file?.checks : from;
  const mpd =
    graph === undefined
      ? undefined
      : deriveSystem(typeof graph === 'string' ? readGraph(graph) : graph);
  if (mpd && options.items !== undefined)
    throw new InputError('A graph has its own items. Leave out --items.');
  const system = mpd ?? separateItems(itemCount(options.items ?? file?.items, given));
  const aim = resolveAim(options, file);
  if (mpd && aim.goal === 'majority')
    throw new InputError(
      '--goal majority is for items that fail alone. With a graph, give detect or locate.',
    );
  if (given && options.method) throw new InputError('--from gives the checks. Leave out --method.');
  const verifier = new Verifier(system, aim, seed);
  if (options.minimize && !verifier.exhaustive)
    throw new InputError(
      '--minimize needs every case verified, and there are too many cases. Give fewer items or errors.',
    );

  const method = given
    ? undefined
    : oneOf('--method', options.method ?? defaultMethod(aim, mpd), METHODS);
  let set: CheckSet;
  let verification: CheckVerification;
  if (method === 'randgen' || method === 'unifgen') {
    const recipe = recipeFor(system.items, aim, method === 'unifgen');
    // The theorems hold only for many items, so a set that fails is drawn again, 5% larger.
    for (let attempt = 0; ; attempt++) {
      const count = Math.ceil(recipe.count * 1.05 ** attempt);
      checkCells(count, system);
      set = randomChecks(system.items, { ...recipe, count }, new Random(seed, attempt));
      verification = verifier.verify(set);
      if (verification.passed || attempt === ATTEMPTS) break;
    }
  } else {
    set = buildCheckSet(given ?? construct(method, aim, mpd ?? system), system);
    verification = verifier.verify(set);
  }
  const countBefore = set.count;
  if (options.minimize && verification.passed) set = minimize(set, verifier);
  return {
    format: 1,
    items: system.items,
    names: mpd?.names,
    ...aim,
    method,
    count: set.count,
    countBefore,
    size: set.size,
    verification,
    decoding: failed && decodeSyndrome(set, failed, aim, system),
    get checks() {
      return set.lists();
    },
  };
}

function itemCount(stated: number | undefined, given: number[][] | undefined): number {
  const items =
    stated ?? (given && given.flat().reduce((most, item) => Math.max(most, item), 0) + 1);
  if (items === undefined)
    throw new InputError(
      'checks needs something to check. Give --items N, --graph FILE, --from FILE or a design.',
    );
  return checkCount('--items', items, MAX_ITEMS);
}

function checkCount(flag: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw new InputError(`${flag} cannot be ${value}. Give a whole number from 1 to ${max}.`);
}

function resolveAim(options: Partial<Aim>, file: Partial<Aim> = {}): Aim {
  return {
    goal: oneOf('--goal', options.goal ?? file.goal ?? 'locate', GOALS),
    errors: checkCount('--errors', options.errors ?? file.errors ?? 1, MAX_ERRORS),
    strict: options.strict ?? file.strict ?? false,
  };
}

function defaultMethod({ goal, errors, strict }: Aim, graph: GraphSystem | undefined): Method {
  if (graph) return goal === 'detect' || errors === 1 ? 'greedy' : 'single';
  return goal === 'locate' && errors === 1 && !strict ? 'binary' : 'randgen';
}

/** Builds the checks by a deterministic method. A strict set has 2 × errors + 1 copies of each. */
function construct(method: Method | undefined, aim: Aim, system: System | GraphSystem): number[][] {
  const copies = aim.strict ? 2 * aim.errors + 1 : 1;
  const once = (): number[][] => {
    if (method === 'binary') return binaryChecks(system.items);
    if (method === 'single') return times(system.items, (item) => [item]);
    if ('reaches' in system) return greedyChecks(system, aim.goal === 'locate');
    throw new InputError('--method greedy works on a graph. Give --graph FILE or a design.');
  };
  return once().flatMap((check) => times(copies, () => check));
}

function checkCells(count: number, { items }: System): void {
  if (count * items > MAX_CELLS)
    throw new InputError(
      `The check set would have ${counted(count, 'check')} on ${counted(items, 'item')}, and their product is past our limit of 2^31. Give fewer items or errors.`,
    );
}

function buildCheckSet(checks: number[][], system: System): CheckSet {
  checkCells(checks.length, system);
  const stray = checks.findIndex((check) =>
    check.some((item) => !Number.isInteger(item) || item < 0 || item >= system.items),
  );
  if (stray < 0) return CheckSet.of(system.items, checks);
  throw new InputError(
    `Check ${stray} names an item that is not from 0 to ${system.items - 1}. Correct it, or give more --items.`,
  );
}

/** Drops checks while the set still verifies: long runs first, then shorter ones, down to one. */
function minimize(set: CheckSet, verifier: Verifier): CheckSet {
  if (verifier.work * set.count > MAX_MINIMIZING)
    throw new InputError(
      `--minimize would take too long on ${counted(set.count, 'check')} of this size. Give fewer items or errors.`,
    );
  let kept = set.lists();
  for (let run = 2 ** Math.floor(Math.log2(set.count)); run >= 1; run /= 2) {
    for (let at = 0; at < kept.length;) {
      const rest = kept.toSpliced(at, run);
      if (verifier.verify(CheckSet.of(set.items, rest)).passed) kept = rest;
      else at += run;
    }
  }
  return CheckSet.of(set.items, kept);
}

function decodeSyndrome(set: CheckSet, failed: number[], aim: Aim, system: System): Decoding {
  if (failed.some((check) => !Number.isInteger(check) || check < 0 || check >= set.count))
    throw new InputError(
      `The syndrome has more bits than the ${counted(set.count, 'check')}. Give a syndrome with one bit per check.`,
    );
  if (aim.goal === 'majority') return { candidates: [majority(set, failed)], exhaustive: true };
  return decode(set, failed, { system, faults: aim.errors, lies: aim.strict ? aim.errors : 0 });
}
