// Check sets: which results to sum into which checksum, so that few checks detect or locate errors.
import { enumeratePatterns } from '../compiler/checks/patterns.js';
import { InputError } from '../core/errors.js';
import { buildCircuit, type Spec } from '../designs/spec.js';
import { formatCheckSet } from '../generators/ftmu/check-set.js';
import {
  type Checks,
  type ChecksOptions,
  designChecks,
} from '../reliability/mitigation/check-sets/design.js';
import {
  deriveSystem,
  gridGraph,
  type MpdGraph,
} from '../reliability/mitigation/check-sets/graph.js';
import { gridOf } from '../sim/circuit.js';

export { MAX_ERRORS, MAX_ITEMS } from '../reliability/mitigation/check-sets/design.js';
export { readGraph } from '../reliability/mitigation/check-sets/graph.js';

/** The most columns, and the most checks, that an `ftmu` can have. */
const FTMU_LIMIT = 256;

/** Designs or reads a check set, and verifies it. A set that fails does not throw: read `verification`. */
export function checks(options: ChecksOptions): Checks {
  return designChecks(options);
}

/** Builds the modified processor-data (MPD) graph of a design's grid, for `checks`. */
export function mpdGraph(spec: Spec): MpdGraph {
  return gridGraph(gridOf(buildCircuit(spec), 'checks'));
}

/** Lists each set of items that a fault in one processor can make wrong. */
export function listErrorPatterns(graph: MpdGraph): { processor: string; wrong: string[] }[] {
  const { names, ...system } = deriveSystem(graph);
  // The first pattern is the one with no fault.
  return [...enumeratePatterns(system, 1)].slice(1).map(({ faulty, wrong }) => ({
    processor: names.units[faulty[0]],
    wrong: wrong.map((item) => names.items[item]),
  }));
}

/** Makes the spec of an `ftmu` that applies a check set to its columns. */
export function makeFtmuSpec(found: Checks): Spec {
  if (found.names || found.items > FTMU_LIMIT || found.count > FTMU_LIMIT)
    throw new InputError(
      `--spec takes up to ${FTMU_LIMIT} checks on up to ${FTMU_LIMIT} --items, which become the columns. Give fewer, or add --minimize.`,
    );
  const checkSet = formatCheckSet(found.checks.filter(({ length }) => length > 0));
  const spec = { design: 'ftmu', cols: found.items, checkSet } as const;
  // Throws if the generator cannot build this set.
  buildCircuit(spec);
  return spec;
}
