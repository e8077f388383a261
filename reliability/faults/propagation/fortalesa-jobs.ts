// The timeline of FORTALESA's jobs: their operands, and the cycles in which data enter and leave.
import { times } from '../../../core/arrays.js';
import { Pins } from '../../../core/pins.js';
import type { FortalesaHardware } from '../../../generators/fortalesa/generator.js';
import { type Grouping, LOADING } from '../../../generators/fortalesa/layout.js';
import type { Stimulus } from '../stimulus/driver.js';
import { Events } from '../stimulus/events.js';
import type { Results } from '../stimulus/results.js';

export interface Beats {
  /** Readers of the lanes of the two operand streams. */
  acts: (beat: number, lane: number) => number;
  weights: (beat: number, lane: number) => number;
  /** The cycles in which the beats are accepted. */
  taken: Events;
}

export interface TimedJob extends Beats {
  /** For each result row, the cycle in which its sums are read from the PEs. */
  read: number[];
  /** For each result row, the cycle in which it leaves through the result port. */
  left: number[];
  /** The sums that have been worked out, by row and column. The others are NaN. */
  sums?: Float64Array;
}

/** All jobs of a run use the same redundancy mode, and so the same grouping. */
export interface Timeline extends Omit<Results, 'valueAt'> {
  readonly grouping: Grouping;
  /** The cycle in which each job's last result leaves. */
  readonly ends: Events;
  job(index: number): TimedJob;
}

export function timeJob(
  { rows, cols, copies }: Grouping,
  beats: Beats,
  isReady: (cycle: number) => boolean,
): TimedJob {
  const complete = beats.taken.at(beats.taken.length - 1) + LOADING + cols;
  let cycle = complete + Number(copies > 1);
  const left = times(rows, () => {
    while (!isReady(cycle)) cycle++;
    return cycle++;
  });
  return { ...beats, left, read: copies > 1 ? [complete, ...left.slice(0, -1)] : left };
}

export function stimulusTimeline(
  { ports, layout }: FortalesaHardware,
  { frames, streams, padding }: Stimulus,
  itemised: boolean,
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
    const cycles = all.slice(first, end);
    first = end;
    const [acts, weights] = ['s_act_tdata', 's_weight_tdata'].map((port): Beats['acts'] => {
      const beats = cycles.map((cycle) => lanesOf(port, cycle));
      return (beat, lane) => beats[beat][lane];
    });
    const taken = Events.computed(cycles.length, (beat) => cycles[beat]);
    jobs.push(
      timeJob(grouping, { acts, weights, taken }, (cycle) => at(cycle).get('m_result_tready').high),
    );
  }
  return {
    grouping,
    ends: Events.listed(jobs.map(({ left }) => left[left.length - 1])),
    job: (index) => jobs[index],
    lanes: layout.size,
    itemised,
    usedLanes: (beat) => padding?.used[beat] ?? layout.size,
  };
}
