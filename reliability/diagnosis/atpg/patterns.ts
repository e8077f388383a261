// Automatic test pattern generation (ATPG): random patterns first, a SAT solver for the remaining
// faults, and then compaction.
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
/** The search for a better pattern stops after this many blocks of neighbours bring no gain. */
const MAX_IDLE_BLOCKS = 12;

export interface TestSet {
  patterns: Pattern[];
  /** The faults for which the solver proved that no pattern exists. */
  untestable: GateFault[];
  /** The faults that are neither detected by the patterns nor proved untestable. */
  missed: GateFault[];
}

/** For each fault, a pattern that detects it, and the number of patterns tried that did. */
type Detections = Map<GateFault, { pattern: Pattern; hits: number }>;

/**
 * Generates patterns for `faults`. Only the `wanted` ones go to the solver; the others are covered
 * only if a random pattern detects them.
 */
export async function generateTests(
  view: View,
  faults: GateFault[],
  random: Random,
  wanted = faults,
): Promise<TestSet> {
  const simulator = new FaultSimulator(view);
  const detections: Detections = new Map();
  const recordDetections = (block: Pattern[], among: GateFault[]): void => {
    simulator.load(block);
    for (const fault of among) {
      const lanes = lanesIn(simulator.detects(fault));
      if (lanes.length > 0)
        detections.set(fault, {
          pattern: block[lanes[0]],
          hits: lanes.length + (detections.get(fault)?.hits ?? 0),
        });
    }
  };
  const { length } = inputsOf(view.logic);
  for (let round = 0; round < RANDOM_BLOCKS && faults.length > 0; round++)
    recordDetections(
      times(BLOCK, () => Uint8Array.from({ length }, () => random.below(2))),
      faults,
    );
  const untestable = new Set<GateFault>();
  const unresolved = (): GateFault[] =>
    wanted.filter((fault) => !detections.has(fault) && !untestable.has(fault));
  for (const fault of unresolved()) {
    const answer = detections.has(fault) ? undefined : await solve(view, fault);
    if (answer === 'untestable') untestable.add(fault);
    if (answer instanceof Uint8Array) recordDetections([answer], unresolved());
  }
  const patterns = compact(simulator, detections, random);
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

/**
 * Builds a small pattern set. Each pattern starts from the hardest remaining fault, and a last pass
 * drops the patterns that others made redundant.
 */
function compact(simulator: FaultSimulator, detections: Detections, random: Random): Pattern[] {
  // A fault that few patterns detect is hard, and weighs more.
  const weightOf = (fault: GateFault): number => 1 / (detections.get(fault)?.hits ?? 1);
  const all = [...detections.keys()].sort((first, second) => weightOf(second) - weightOf(first));
  const patterns: Pattern[] = [];
  for (let left = all; left.length > 0; left = undetected(simulator, patterns.slice(-1), left)) {
    const start = detections.get(left[0])?.pattern as Pattern;
    patterns.push(improve(simulator, start, { left, weights: left.map(weightOf) }, random));
  }
  return patterns.reduce((kept, pattern) => {
    const others = kept.filter((each) => each !== pattern);
    return undetected(simulator, others, all).length === 0 ? others : kept;
  }, patterns);
}

/**
 * Hill-climbs by flipping a few bits at a time. The pattern must still detect the first fault in
 * `left`, and maximises the total weight of the faults that it detects.
 */
function improve(
  simulator: FaultSimulator,
  start: Pattern,
  { left, weights }: { left: GateFault[]; weights: number[] },
  random: Random,
): Pattern {
  let best = start;
  let score = 0;
  for (let idle = 0; idle < MAX_IDLE_BLOCKS; idle++) {
    const block = times(BLOCK, () => {
      const neighbour = best.slice();
      for (let flips = 1 + random.below(4); flips > 0; flips--)
        neighbour[random.below(neighbour.length)] ^= 1;
      return neighbour;
    });
    simulator.load(block);
    const scores = new Float64Array(BLOCK);
    const detectingFirst = simulator.detects(left[0]);
    left.forEach((fault, at) => {
      for (const lane of lanesIn(detectingFirst && detectingFirst & simulator.detects(fault)))
        scores[lane] += weights[at];
    });
    const most = Math.max(...scores);
    if (most > score) idle = -1;
    if (most >= score && most > 0) {
      best = block[scores.indexOf(most)];
      score = most;
    }
  }
  return best;
}
