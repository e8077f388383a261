// The timeline of FORTALESA's jobs: their operands, and the cycles in which data enter and leave.
import type { Program } from '../../../compiler/program.js';
import { times } from '../../../core/arrays.js';
import { Pins } from '../../../core/pins.js';
import type { FortalesaHardware } from '../../../generators/fortalesa/generator.js';
import { type Grouping, LOADING } from '../../../generators/fortalesa/layout.js';
import type { Stimulus } from '../stimulus/driver.js';

interface Beats {
  /** The lanes of each beat of the two operand streams. */
  acts: ArrayLike<number>[];
  weights: ArrayLike<number>[];
  /** The cycle in which each beat is accepted. */
  taken: number[];
}

export interface TimedJob extends Beats {
  /** For each result row, the cycle in which its sums are read from the PEs. */
  read: number[];
  /** For each result row, the cycle in which it leaves through the result port. */
  left: number[];
}

/** All jobs of a run use the same redundancy mode, and so the same grouping. */
export interface Timeline {
  grouping: Grouping;
  jobs: TimedJob[];
}

function timeJob(
  { rows, cols, copies }: Grouping,
  beats: Beats,
  isReady: (cycle: number) => boolean,
): TimedJob {
  const complete = beats.taken[beats.taken.length - 1] + LOADING + cols;
  let cycle = complete + Number(copies > 1);
  const left = times(rows, () => {
    while (!isReady(cycle)) cycle++;
    return cycle++;
  });
  return { ...beats, left, read: copies > 1 ? [complete, ...left.slice(0, -1)] : left };
}

export function stimulusTimeline(
  { ports, layout }: FortalesaHardware,
  { frames, streams }: Stimulus,
): Timeline {
  const pins = new Pins(ports);
  const { words } = pins.inputs;
  const at = (cycle: number): Pins => {
    words.set(frames.subarray(cycle * words.length, (cycle + 1) * words.length));
    return pins;
  };
  const lanesOf = (port: string, cycle: number): Float64Array => {
    const lanes = new Float64Array(layout.size);
    at(cycle).get(port).readLanes(lanes);
    return lanes;
  };
  const all = streams.s_act.taken;
  const grouping = layout.groupings[at(all[0]).find('s_act_tuser')?.readLane(0) ?? 0];
  const jobs: TimedJob[] = [];
  let first = 0;
  for (let end = 1; end <= all.length; end++) {
    if (!at(all[end - 1]).get('s_act_tlast').high) continue;
    const taken = all.slice(first, end);
    first = end;
    const [acts, weights] = ['s_act_tdata', 's_weight_tdata'].map((port) =>
      taken.map((cycle) => lanesOf(port, cycle)),
    );
    jobs.push(
      timeJob(grouping, { acts, weights, taken }, (cycle) => at(cycle).get('m_result_tready').high),
    );
  }
  return { grouping, jobs };
}

/** Builds the timeline of a program that runs with no input gaps and no back-pressure. */
export function programTimeline({ layout }: FortalesaHardware, program: Program): Timeline {
  const [{ user = 0 }] = program.job(0).inputs.s_act;
  const grouping = layout.groupings[user];
  let start = 1;
  const jobs = times(program.jobs, (index) => {
    const { inputs } = program.job(index);
    const [acts, weights] = [inputs.s_act, inputs.s_weight].map((beats) =>
      Array.from(beats, ({ lanes }) => lanes),
    );
    const job = timeJob(
      grouping,
      { acts, weights, taken: acts.map((_, beat) => start + beat) },
      () => true,
    );
    start = job.left[grouping.rows - 1] + 1;
    return job;
  });
  return { grouping, jobs };
}
