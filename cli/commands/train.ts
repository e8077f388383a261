import { Option } from 'commander';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import {
  type FaultyRun,
  type TrainOptions,
  trainUnderFaults,
} from '../../reliability/mitigation/guards/campaign.js';
import { type Command, requestedCircuit, wholeNumber } from '../command.js';
import { networkOptions } from '../flags/network.js';
import { percent, table, warn, withStatus } from '../terminal.js';

type Flags = Omit<TrainOptions, 'inputs' | 'labels'> & {
  inputs?: string;
  labels?: string;
  rtl?: undefined;
};

export const train: Command<Flags> = {
  name: 'train',
  summary: 'train a small network through a faulty float-array, with guards and without',
  takesSpec: true,
  options: [
    new Option('--inputs <file>', 'pictures: npy or IDX'),
    ...networkOptions('').filter(({ long }) =>
      /^--(labels|scale|mean|deviation)$/.test(long ?? ''),
    ),
    wholeNumber('--iterations <n>', 'of each run (default: 100)', 2, 10_000),
    wholeNumber(
      '--clean-runs <n>',
      'runs with no fault, to look for false alarms (default: 3)',
      1,
      10_000,
    ),
    wholeNumber('--faults <n>', 'runs with one fault each (default: 20)', 0, 100_000),
    new Option(
      '--bounds <kind>',
      'calibrated on clean runs, or derived as in the dissertation (default: calibrated)',
    ),
  ],
  async run(request) {
    const { flags } = request;
    const { inputs, labels } = flags;
    const circuit = requestedCircuit(request);
    if (inputs === undefined || labels === undefined)
      throw new InputError(
        'train needs pictures and their classes. Give --inputs FILE and --labels FILE.',
      );
    const result = await withStatus('Training', ({ progress }) =>
      trainUnderFaults(circuit, {
        ...flags,
        inputs,
        labels,
        onWarning: warn,
        onProgress: progress,
      }),
    );
    const rows = ['transient', 'permanent'].map((kind) => [
      kind,
      ...tally(result.runs.filter(({ fault }) => fault.kind === kind)),
    ]);
    const lines = [
      `With no fault: ${percent(result.accuracy)}, and an alarm in ${result.falseAlarms} of ${counted(result.cleanRuns, 'clean run')}.`,
      table([['Fault', ...TALLIED], ...rows]),
    ];
    return { json: result, text: lines.join('\n') };
  },
};

export const TALLIED = [
  'Runs',
  'Ruined',
  'Of those, caught in 2 iterations',
  'Later',
  'Alarms in all',
  'Bit-identical after replay',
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
