// Measures the guards against faults in training.
import { TALLIED, tally } from '../../cli/commands/train.js';
import { train } from '../../index.js';
import { WHOLE_EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

export async function guardedTraining(): Promise<Rows> {
  const table: Rows = [['Bounds', 'Clean runs with an alarm', 'Fault', ...TALLIED]];
  for (const bounds of ['calibrated', 'derived'] as const) {
    const options = { ...WHOLE_EXAMPLE, bounds, iterations: 60, cleanRuns: 20, faults: 120 };
    const { falseAlarms, cleanRuns, runs } = await train({ design: 'float-array' }, options);
    for (const kind of ['transient', 'permanent']) {
      const counts = tally(runs.filter(({ fault }) => fault.kind === kind));
      table.push([bounds, `${falseAlarms} of ${cleanRuns}`, kind, ...counts]);
    }
  }
  return table;
}
