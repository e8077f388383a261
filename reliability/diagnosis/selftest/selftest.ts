// A test of an array with no test hardware, made of ordinary jobs. After He's functional self-test.
import { times } from '../../../core/arrays.js';
import { rangeOf } from '../../../core/int-type.js';
import type { Progress } from '../../../core/progress.js';
import { Random } from '../../../core/random.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { peSource } from '../../../generators/array/pe.js';
import { CacheEntry, OUR_VERSION } from '../../../host/cache.js';
import { faultsOf, type GateFault, stuckView } from '../../gates/faults.js';
import type { Logic } from '../../gates/logic.js';
import { rowLogic } from '../../gates/pe-logic.js';
import { FaultSimulator, undetected } from '../../gates/simulator.js';
import { generateTests } from '../atpg/patterns.js';
import { type Coverage, coverageOf } from '../atpg/pe-tests.js';
import { Descent, patternJob, patternOf, type Stimulus, stimulusOf } from './pattern-job.js';
import { viewOfRow } from './reach.js';
import { randomJob, type TestJob } from './test-job.js';

/** All that takes long to find. It is the same for any number of columns. */
interface Program {
  patterns: { row: number; stimulus: Stimulus }[];
  /** Of the PEs of one column. The untestable faults are those that no job can reach. */
  stuck: Coverage;
}

export async function selfTestJobs(layout: ArrayLayout): Promise<TestJob[]> {
  return jobsOf(layout, await programOf(layout));
}

export interface SelfTestOptions {
  /** Of the random jobs that it is compared with. */
  seed?: number;
  onProgress?: Progress;
}

interface SelfTest {
  jobs: TestJob[];
  stuck: Coverage;
  /** The same for random jobs, as many and as long. */
  random: Coverage;
}

export async function selfTestOf(
  layout: ArrayLayout,
  { seed = 1, onProgress }: SelfTestOptions,
): Promise<SelfTest> {
  const pes = await rowLogic(layout);
  const program = await programOf(layout, { pes, onProgress });
  const jobs = jobsOf(layout, program);
  const random = new Random(seed);
  const descent = new Descent(layout);
  for (const { acts } of jobs) descent.add(randomJob({ ...layout, cols: 1 }, acts.length, random));
  let left = 0;
  for (const pe of pes) {
    left += escaping(layout, pe, descent, faultsOf(pe)).length;
    descent.down();
  }
  const { faults, untestable } = program.stuck;
  return { jobs, stuck: program.stuck, random: coverageOf(faults, untestable, left - untestable) };
}

function jobsOf(layout: ArrayLayout, { patterns }: Program): TestJob[] {
  return [
    ...controlJobs(layout),
    ...patterns.flatMap(({ row, stimulus }) => patternJob(layout, row, stimulus) ?? []),
  ];
}

/**
 * Linearly independent rows, so that the results are right only if every weight went to its place. They run twice, to
 * load a tile over another. Then random rows, which go through every word of the result buffer many times.
 */
function controlJobs(layout: ArrayLayout): TestJob[] {
  const random = new Random(1);
  const lanes = layout.rows * layout.block;
  const { max } = rangeOf(layout.act);
  const diagonal = max > 1 ? max : Number(lanes === 1);
  const acts = times(lanes, (row) => times(lanes, (lane) => (lane === row ? diagonal : 1)));
  return [
    ...times(2, () => ({ ...randomJob(layout, 0, random), acts })),
    randomJob(layout, 16 * layout.resultBuffer.depth, random),
  ];
}

function escaping(
  layout: ArrayLayout,
  pe: Logic,
  descent: Descent,
  faults: GateFault[],
): GateFault[] {
  const patterns = Array.from(descent.stimuli(), (stimulus) => patternOf(layout, pe, stimulus));
  return undetected(new FaultSimulator(stuckView(pe)), patterns, faults);
}

/** From the top row down, each row gets patterns for the faults that the jobs so far leave in it. */
async function programOf(
  wide: ArrayLayout,
  { pes: given, onProgress }: { pes?: Logic[]; onProgress?: Progress } = {},
): Promise<Program> {
  const layout = { ...wide, cols: 1 };
  const entry = new CacheEntry('self-tests', [OUR_VERSION, peSource(layout), layout.rowSums]);
  const stored = entry.json() as Program | undefined;
  if (stored) return stored;
  const pes = given ?? (await rowLogic(layout));
  const descent = new Descent(layout);
  const random = new Random(1);
  const patterns: Program['patterns'] = [];
  let all = 0;
  let unreachable = 0;
  let missed = 0;
  for (const [row, pe] of pes.entries()) {
    const faults = faultsOf(pe);
    let open = escaping(layout, pe, descent, faults);
    for (const spare of [0, 1]) {
      const view = viewOfRow(layout, layout.tree ? 0 : row, { pe, top: pes[0], spare });
      const tests = await generateTests(view, open, random);
      const simulator = new FaultSimulator(view);
      for (const pattern of tests.patterns) {
        const stimulus = stimulusOf(layout, simulator.inputsOf(pe, pattern));
        const job = patternJob(layout, row, stimulus);
        if (!job) continue;
        patterns.push({ row, stimulus });
        descent.add(job);
      }
      // Only the whole range proves anything.
      const proved = spare === 0 ? tests.untestable : [];
      unreachable += proved.length;
      open = escaping(layout, pe, descent, open).filter((fault) => !proved.includes(fault));
    }
    all += faults.length;
    missed += open.length;
    descent.down();
    onProgress?.(row + 1, pes.length);
  }
  const program = { patterns, stuck: coverageOf(all, unreachable, missed) };
  entry.store(JSON.stringify(program));
  return program;
}
