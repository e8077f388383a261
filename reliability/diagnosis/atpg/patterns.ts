// Test patterns for a list of faults: random ones first, the solver for the rest, and then as few as we can find.
import { times } from '../../../core/arrays.js';
import type { Random } from '../../../core/random.js';
import type { GateFault, View } from '../../gates/faults.js';
import {
  BLOCK,
  FaultSimulator,
  inputsOf,
  type Pattern,
  undetected,
} from '../../gates/simulator.js';
import { solve } from './solver.js';

const RANDOM_BLOCKS = 32;
/** A pattern is improved until this many blocks of its neighbours bring nothing. */
const PATIENCE = 12;

export interface TestSet {
  patterns: Pattern[];
  /** The faults with a proof that no pattern shows them. */
  untestable: GateFault[];
  /** Those that the patterns do not detect, and that have no such proof. */
  missed: GateFault[];
}

/** A pattern that detects a fault, and how many of the random ones did. */
type Leads = Map<GateFault, { pattern: Pattern; hits: number }>;

/** The faults that are not `wanted` get a pattern only if a random one shows them. */
export async function generateTests(
  view: View,
  faults: GateFault[],
  random: Random,
  wanted = faults,
): Promise<TestSet> {
  const simulator = new FaultSimulator(view);
  const leads: Leads = new Map();
  const note = (block: Pattern[], among: GateFault[]): void => {
    simulator.load(block);
    for (const fault of among) {
      const lanes = lanesIn(simulator.detects(fault));
      if (lanes.length > 0)
        leads.set(fault, {
          pattern: block[lanes[0]],
          hits: lanes.length + (leads.get(fault)?.hits ?? 0),
        });
    }
  };
  const { length } = inputsOf(view.logic);
  for (let round = 0; round < RANDOM_BLOCKS && faults.length > 0; round++)
    note(
      times(BLOCK, () => Uint8Array.from({ length }, () => random.below(2))),
      faults,
    );
  const untestable = new Set<GateFault>();
  const open = (): GateFault[] =>
    wanted.filter((fault) => !leads.has(fault) && !untestable.has(fault));
  for (const fault of open()) {
    const answer = leads.has(fault) ? undefined : await solve(view, fault);
    if (answer === 'untestable') untestable.add(fault);
    if (answer instanceof Uint8Array) note([answer], open());
  }
  const patterns = compacted(simulator, leads, random);
  const testable = wanted.filter((fault) => !untestable.has(fault));
  return {
    patterns,
    untestable: [...untestable],
    missed: undetected(simulator, patterns, testable),
  };
}

function lanesIn(word: number): number[] {
  const lanes: number[] = [];
  for (let rest = word; rest !== 0; rest &= rest - 1) lanes.push(31 - Math.clz32(rest & -rest));
  return lanes;
}

/** Starts each pattern from the hardest fault that is left, and in the end drops those that others made needless. */
function compacted(simulator: FaultSimulator, leads: Leads, random: Random): Pattern[] {
  const worth = (fault: GateFault): number => 1 / (leads.get(fault)?.hits ?? 1);
  const all = [...leads.keys()].sort((first, second) => worth(second) - worth(first));
  const patterns: Pattern[] = [];
  for (let left = all; left.length > 0; left = undetected(simulator, patterns.slice(-1), left)) {
    const start = leads.get(left[0])?.pattern as Pattern;
    patterns.push(improved(simulator, start, { left, worths: left.map(worth) }, random));
  }
  return patterns.reduce((kept, pattern) => {
    const others = kept.filter((each) => each !== pattern);
    return undetected(simulator, others, all).length === 0 ? others : kept;
  }, patterns);
}

/** Flips a few bits at a time, while the pattern still detects the first fault and more of the others. */
function improved(
  simulator: FaultSimulator,
  start: Pattern,
  { left, worths }: { left: GateFault[]; worths: number[] },
  random: Random,
): Pattern {
  let best = start;
  let score = 0;
  for (let idle = 0; idle < PATIENCE; idle++) {
    const block = times(BLOCK, () => {
      const near = best.slice();
      for (let flips = 1 + random.below(4); flips > 0; flips--)
        near[random.below(near.length)] ^= 1;
      return near;
    });
    simulator.load(block);
    const scores = new Float64Array(BLOCK);
    const keeping = simulator.detects(left[0]);
    left.forEach((fault, at) => {
      for (const lane of lanesIn(keeping && keeping & simulator.detects(fault)))
        scores[lane] += worths[at];
    });
    const most = Math.max(...scores);
    if (most > score) idle = -1;
    if (most >= score && most > 0) [best, score] = [block[scores.indexOf(most)], most];
  }
  return best;
}
