// Measures what faults do to training, and what the guards do about them. Three figures share one campaign.
import { percent } from '../../cli/terminal.js';
import { meanOf, sumOf, times } from '../../core/arrays.js';
import type { FloatFormat } from '../../core/float-format.js';
import { filled, type Tensor } from '../../core/tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import { openArrays } from '../../network/datasets/sample-files.js';
import { BOUND_KINDS, TrainingCampaign } from '../../reliability/mitigation/guards/campaign.js';
import { drawFault, type TrainingFault } from '../../reliability/mitigation/guards/fault-parts.js';
import { brokenGuard, calibratedBounds } from '../../reliability/mitigation/guards/guards.js';
import { type Runs, tally } from '../../reliability/mitigation/guards/tally.js';
import { drawPeFault } from '../../reliability/mitigation/guards/training-faults.js';
import { floatGridOf } from '../../sim/runtime/estimate.js';
import { WHOLE_EXAMPLE } from '../lib/example.js';
import { rounded } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';

const CIRCUIT = buildCircuit({ design: 'float-array' });
const ITERATIONS = 60;
/** Twice as many convolutions as `train` has, so that errors can grow from layer to layer. */
const DEEPER = [8, 16, 16, 32];
const CLEAN_RUNS = 20;
const RUNS_PER_BIT = 12;
const CONTROL_RUNS = 100;

/** The sign, the eight exponent bits and the fraction. */
const BIT_CLASSES = 10;
/** A PE's 64 flip-flops hold three numbers, so they have three bits of each class but the fraction. */
const shareOfPe = (place: string): number => (place === 'fraction' ? 37 : 3) / 64;

type Run = Runs[number];
const isStuckAt = ({ fault }: Run, value: number): boolean =>
  fault.kind === 'permanent' && fault.value === value;
const isPeFlip = ({ fault }: Run): boolean => fault.kind === 'transient' && 'row' in fault;
const isStuck = ({ fault }: Run): boolean => fault.kind === 'permanent';
const isControl = ({ fault }: Run): boolean => fault.site === 'control';
const isNvdla = ({ fault }: Run): boolean => fault.site === 'nvdla-control';

/** Averages the pictures down to 14 × 14, so that hundreds of runs take minutes. */
function readSmallPictures(): Tensor {
  const { shape, data } = openArrays(WHOLE_EXAMPLE.inputs, 'samples', {})[0].read();
  return filled([shape[0], 14, 14], (at) => {
    const corner = 56 * Math.floor(at / 14) + 2 * (at % 14);
    return (data[corner] + data[corner + 1] + data[corner + 28] + data[corner + 29]) / 4;
  });
}

const OPTIONS = { ...WHOLE_EXAMPLE, iterations: ITERATIONS };
const openBuiltIn = (): Promise<TrainingCampaign> => TrainingCampaign.open(CIRCUIT, OPTIONS);
const openDeeper = (): Promise<TrainingCampaign> =>
  TrainingCampaign.open(CIRCUIT, { ...OPTIONS, inputs: readSmallPictures() }, DEEPER);

export async function trainingBounds(): Promise<Rows> {
  const guards = ['history', 'variance', 'lossRise'] as const;
  const table: Rows = [
    ['Network', 'Accuracy', 'Bounds', ...guards, 'Clean runs with an alarm', 'Paper'],
  ];
  for (const [network, open] of Object.entries({ 'built-in': openBuiltIn, deeper: openDeeper })) {
    const campaign = await open();
    const setting = [network, percent(campaign.accuracy, 1)];
    const clean = [];
    while (clean.length < CLEAN_RUNS) clean.push(await campaign.trainClean(clean.length));
    const peaks = calibratedBounds(clean.flat(), 1);
    table.push([...setting, 'largest seen', ...guards.map((name) => rounded(peaks[name])), '', '']);
    for (const kind of BOUND_KINDS) {
      const bounds = await campaign.findBounds(kind);
      const alarms = clean.filter((run) => run.some((reading) => brokenGuard(reading, bounds)));
      const cells = guards.map((name) => rounded(bounds[name]));
      const paper = kind === 'derived' ? '21.2, 3.2e6, 0.095' : '';
      table.push([...setting, kind, ...cells, `${alarms.length} of ${CLEAN_RUNS}`, paper]);
    }
  }
  return table;
}

/** Gives each class of bit equally many flips, bits stuck at 0 and bits stuck at 1. */
function drawFaults(campaign: TrainingCampaign): TrainingFault[] {
  const { random } = campaign;
  const grid = floatGridOf(CIRCUIT, 'train');
  const inPes = times(BIT_CLASSES * 3 * RUNS_PER_BIT, (at): TrainingFault => {
    const belowSign = Math.floor(at / 3) % BIT_CLASSES;
    const drawBit = ({ lane, fractionWidth }: FloatFormat): number =>
      belowSign === BIT_CLASSES - 1 ? random.below(fractionWidth) : lane.width - 1 - belowSign;
    const kind = at % 3 === 0 ? 'transient' : 'permanent';
    const fault = drawPeFault(grid, { kind, iteration: campaign.drawIteration() }, random, drawBit);
    return { ...fault, value: at % 3 === 1 ? 0 : 1 };
  });
  const inControl = (['control', 'nvdla-control'] as const).flatMap((part) =>
    times(CONTROL_RUNS, () =>
      drawFault(CIRCUIT, { part, kind: 'transient', iteration: campaign.drawIteration() }, random),
    ),
  );
  return [...inPes, ...inControl];
}

/** Returns the same runs under each of `BOUND_KINDS`. */
async function runCampaign(): Promise<Runs[]> {
  const campaign = await openDeeper();
  const boundSets = [];
  for (const kind of BOUND_KINDS) boundSets.push(await campaign.findBounds(kind));
  const runs: Runs[] = [];
  for (const fault of drawFaults(campaign)) runs.push(await campaign.inject(fault, boundSets));
  return BOUND_KINDS.map((_, at) => runs.map((pair) => pair[at]));
}

let shared: Promise<Runs[]> | undefined;
const measureRuns = (): Promise<Runs[]> => (shared ??= runCampaign());

const listPlaces = (runs: Runs): string[] => [...new Set(runs.map(({ place }) => place))];

export async function trainingHarm(): Promise<Rows> {
  const [all] = await measureRuns();
  const findShare = (runs: Runs): number => meanOf(runs.map(({ ruined }) => Number(ruined)));
  const weighBits = (runs: Runs): number =>
    sumOf(
      listPlaces(runs).map(
        (name) => shareOfPe(name) * findShare(runs.filter(({ place }) => place === name)),
      ),
    );
  const kinds = [
    ['Flip in a PE', isPeFlip, weighBits, '9.7% to 17.7% of flips in any flip-flop'],
    ["Flip in the array's control", isControl, findShare, 'Hangs are left out'],
    ["Flip in NVDLA's control", isNvdla, findShare, '55.7% to 68.5% of all harmful flips'],
    ['Stuck bit in a PE', isStuck, weighBits, '4.8% to 6.7%'],
  ] as const;
  const rows = kinds.map(([name, holds, weigh, paper]) => {
    const own = all.filter(holds);
    const { runs, hung, ruined, nonFinite } = tally(own);
    return [name, runs, hung, ruined, nonFinite, percent(weigh(own), 1), paper];
  });
  return [['Fault', 'Runs', 'Hung', 'Ruined', 'Inf or NaN', 'Share ruined', 'Paper'], ...rows];
}

export async function trainingBits(): Promise<Rows> {
  const [all] = await measureRuns();
  const paper: Record<string, string> = {
    sign: "10.1% of the sharp drops after a 1 is stuck; the exponent's bits have 75.6%",
    'exponent MSB': 'Stuck at 1, always Inf or NaN. 97.4% of the sharp drops after a 0 is stuck.',
    'exponent MSB-1': 'Stuck at 1, always Inf or NaN, except in a weight',
    fraction: '14.3% of the sharp drops after a 1 is stuck',
  };
  const rows = listPlaces(all.filter(isStuck)).map((name) => {
    const own = all.filter(({ place }) => place === name);
    const stuck = [0, 1].map((value) => own.filter((run) => isStuckAt(run, value)));
    const cells = [own.filter(isPeFlip), ...stuck].map((runs) => {
      const { ruined, nonFinite } = tally(runs);
      return nonFinite > 0 ? `${ruined} (${nonFinite})` : String(ruined);
    });
    return [name, ...cells, paper[name] ?? ''];
  });
  return [['Bit', 'Flip', 'Stuck at 0', 'Stuck at 1', 'Paper'], ...rows];
}

export async function guardedTraining(): Promise<Rows> {
  const byBounds = await measureRuns();
  const harms: [string, (run: Run) => boolean, string][] = [
    ['Inf or NaN', (run) => run.nonFinite, 'All within 2'],
    ['Accuracy, after a flip', (run) => !run.nonFinite && !isStuck(run), 'All within 2'],
    [
      'Accuracy, with a stuck bit',
      (run) => isStuck(run) && !run.nonFinite && !run.adapted,
      'All within 2',
    ],
    ['Accuracy, once the stuck bit is gone', (run) => run.adapted, 'Not studied'],
  ];
  const rows = harms.flatMap(([name, holds, paper]) =>
    BOUND_KINDS.map((kind, at) => {
      const counts = tally(byBounds[at].filter((run) => run.ruined && holds(run)));
      const { runs, caught, late, missed, finished, recovered, identical } = counts;
      return [name, kind, runs, caught, late, missed, finished, recovered, identical, paper];
    }),
  );
  const caught = ['Caught within 2 iterations', 'Later', 'Never'];
  const replays = ['Replay finished', 'Not ruined', 'Bit-identical'];
  return [['Harm', 'Bounds', 'Runs', ...caught, ...replays, 'Paper'], ...rows];
}
