import { Option } from 'commander';
import { COUNTS, type Runs, tally, train } from '../../api/training.js';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import type { PartOptions } from '../../reliability/mitigation/guards/campaign.js';
import type { Command } from '../command.js';
import { EXAMPLE_SAMPLES, labels, NORMALISATION_FLAGS } from '../flags/network.js';
import { wholeNumber } from '../flags/values.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';
import { percent, warn } from '../terminal.js';

type Flags = Omit<PartOptions, 'inputs' | 'labels'> & { inputs?: string; labels?: string };

export const command: Command<Flags> = {
  description:
    "Trains a small built-in CNN on float-array, once for each injected fault. A run is ruined if it ends in Inf or NaN, or more than 10 percentage points below the fault-free run's accuracy. " +
    "It reports how many runs the guards catch and roll back, by kind of fault and by bit. The guards are bounds on the loss, Adam's moments and BatchNorm's variances.",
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
        'number of runs with one fault each; in a PE, transient and permanent in turn (default: 20)',
        0,
        100_000,
      ),
      new Option(
        '--part <part>',
        "where the faults are: exponent (a PE's exponent bits), pe (all its bits), control (flips in the array's control registers) or nvdla-control (software models of flips in NVDLA's) (default: exponent)",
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
    const lines = [
      `Fault-free accuracy: ${percent(result.accuracy)}. False alarms: ${result.falseAlarms} in ${counted(result.cleanRuns, 'fault-free run')}.`,
      formatByKind(result.runs),
      ...(result.runs.length > 0 ? ['', formatByBit(result.runs)] : []),
    ];
    return { json: result, text: lines.join('\n') };
  },
};

function formatByKind(runs: Runs): string {
  const [transient, permanent] = ['transient', 'permanent'].map((kind) =>
    tally(runs.filter(({ fault }) => fault.kind === kind)),
  );
  const rows = COUNTS.map(({ key, heading }) => [heading, transient[key], permanent[key]]);
  return formatTable([['Fault', 'Transient', 'Permanent'], ...rows], '  ');
}

function formatByBit(runs: Runs): string {
  const rows = [...new Set(runs.map(({ place }) => place))].sort().map((name) => {
    const counts = tally(runs.filter(({ place }) => place === name));
    return [name, counts.runs, counts.hung, counts.ruined, counts.nonFinite, counts.caught];
  });
  const headings = ['Bit', 'Faults', 'Hung', 'Ruined', 'Inf or NaN', 'Ruined, caught within 2'];
  return formatTable([headings, ...rows], '  ');
}
