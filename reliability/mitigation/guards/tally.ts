// Counts the outcomes of a training campaign's runs.
import type { FaultyRun } from './campaign.js';
import type { TrainingFault } from './fault-parts.js';

export type Runs = FaultyRun<TrainingFault>[];

/** A rollback undoes the fault's own iteration and the next. */
const isPrompt = ({ latency }: Runs[number]): boolean => latency !== null && latency < 2;

export const COUNTS = [
  { key: 'runs', heading: 'Runs', holds: () => true },
  { key: 'hung', heading: 'Hung the array', holds: (run) => run.hung },
  { key: 'ruined', heading: 'Ruined without guards', holds: (run) => run.ruined },
  { key: 'nonFinite', heading: 'Ruined, ending in Inf or NaN', holds: (run) => run.nonFinite },
  {
    key: 'caught',
    heading: 'Ruined, caught within 2 iterations',
    holds: (run) => run.ruined && isPrompt(run),
  },
  {
    key: 'late',
    heading: 'Ruined, caught later',
    holds: (run) => run.ruined && run.guard !== null && !isPrompt(run),
  },
  { key: 'missed', heading: 'Ruined, never caught', holds: (run) => run.ruined && !run.guard },
  {
    key: 'recovered',
    heading: 'Ruined, but not after rollback',
    holds: (run) => run.ruined && run.recovered,
  },
  { key: 'alarms', heading: 'Runs with an alarm', holds: (run) => run.guard },
  { key: 'finished', heading: 'Replays that finished', holds: (run) => run.finished },
  { key: 'identical', heading: 'Bit-identical after rollback', holds: (run) => run.identical },
] as const satisfies { key: string; heading: string; holds: (run: Runs[number]) => unknown }[];

export type Tally = Record<(typeof COUNTS)[number]['key'], number>;

export function tally(runs: Runs): Tally {
  return Object.fromEntries(
    COUNTS.map(({ key, holds }) => [key, runs.filter(holds).length]),
  ) as Tally;
}
