import { Option } from 'commander';
import { train } from '../../api/training.js';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import type { FaultyRun, TrainOptions } from '../../reliability/mitigation/guards/campaign.js';
import type { Command } from '../command.js';
import { EXAMPLE_SAMPLES, labels, NORMALISATION_FLAGS } from '../flags/network.js';
import { wholeNumber } from '../flags/values.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';
import { percent, warn } from '../terminal.js';

type Flags = Omit<TrainOptions, 'inputs' | 'labels'> & { inputs?: string; labels?: string };

export const command: Command<Flags> = {
  description:
    'Trains a small built-in CNN on float-array, once for each injected fault. A run is ruined if its accuracy ends more than 10 percentage points below the fault-free run. ' +
    "It reports how many runs the guards catch and roll back. The guards are bounds on the loss, Adam's moments and BatchNorm's variances.",
  spec: 'required',
  flags: {
    'Training data': [
      new Option('--inputs <file>', 'the images: npy, npz or IDX'),
      labels,
      ...NORMALISATION_FLAGS,
    ],
    Runs: [
      wholeNumber('--iterations <n>', 'training iterations per run (default: 100)', 2, 10_000),
      wholeNumber(
        '--clean-runs <n>',
        'number of fault-free runs, which show false alarms (default: 3)',
        1,
        10_000,
      ),
      wholeNumber(
        '--faults <n>',
        'number of runs with one fault each, transient and permanent in turn (default: 20)',
        0,
        100_000,
      ),
      new Option(
        '--bounds <kind>',
        "source of the guards' bounds: calibrated on fault-free runs, or derived from the network's shape (default: calibrated)",
      ),
    ],
  },
  example: {
    purpose: 'try two faults in very short runs on Fashion-MNIST.',
    lines: [`train float-array ${EXAMPLE_SAMPLES} --iterations 4 --clean-runs 1 --faults 2`],
  },
  async run(request) {
    const { flags } = request;
    const { inputs, labels } = flags;
    const spec = readRequestedSpec(request);
    if (inputs === undefined || labels === undefined)
      throw new InputError(
        'train needs images and their classes. Give --inputs FILE and --labels FILE.',
      );
    const result = await withStatus('Training', ({ progress }) =>
      train(spec, { ...flags, inputs, labels, onWarning: warn, onProgress: progress }),
    );
    const [transient, permanent] = ['transient', 'permanent'].map((kind) =>
      tally(result.runs.filter(({ fault }) => fault.kind === kind)),
    );
    const rows = TALLIED.map((heading, at) => [heading, transient[at], permanent[at]]);
    const lines = [
      `Fault-free accuracy: ${percent(result.accuracy)}. False alarms: ${result.falseAlarms} in ${counted(result.cleanRuns, 'fault-free run')}.`,
      formatTable([['Fault', 'Transient', 'Permanent'], ...rows], '  '),
    ];
    return { json: result, text: lines.join('\n') };
  },
};

/** The headings of the counts that `tally` returns. */
export const TALLIED = [
  'Runs',
  'Ruined without guards',
  'Ruined, caught within 2 iterations',
  'Ruined, caught later',
  'Runs with an alarm',
  'Bit-identical after rollback',
];

export function tally(runs: FaultyRun[]): number[] {
  const ruined = runs.filter((run) => run.ruined);
  return [
    runs,
    ruined,
    ruined.filter(({ latency }) => latency !== null && latency < 2),
    ruined.filter(({ latency }) => latency !== null && latency >= 2),
    runs.filter(({ guard }) => guard),
    runs.filter(({ identical }) => identical),
  ].map(({ length }) => length);
}
