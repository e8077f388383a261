import { Option } from 'commander';
import { InputError } from '../../core/errors.js';
import { counted, eitherOf } from '../../core/wording.js';
import { buildRepairableCircuit } from '../../designs/spec.js';
import { EFFECTS } from '../../formats/fault-map.js';
import { repairPlot } from '../../reliability/mitigation/repair/plot.js';
import {
  METHOD_NAMES,
  type MethodName,
  type Repair,
  repairNetwork,
  type RepairOptions,
  type RepairResult,
} from '../../reliability/mitigation/repair/repair.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  deviceOptions,
  jsonText,
  requestedSpec,
  share,
  shareIn,
  stuckOption,
  wholeNumber,
  written,
} from '../command.js';
import {
  files,
  networkFiles,
  type NetworkFlags,
  networkOf,
  networkOptions,
} from '../flags/network.js';
import { percent, table, warn, withStatus } from '../terminal.js';

type Flags = Omit<RepairOptions, keyof NetworkFlags> &
  NetworkFlags &
  Partial<
    Record<'faultMap' | 'trainInputs', string[]> & Record<'trainLabels' | 'out' | 'plot', string>
  > & {
    method?: MethodName[];
    faultRate?: number[];
  };

const MAX_CHIPS = 200;

export const repair: Command<Flags> = {
  name: 'repair',
  summary: 'keep a network accurate on a faulty chip',
  takesSpec: true,
  options: [
    ...networkOptions('all'),
    files('--train-inputs <path>', 'what the methods learn from (default: a part of the inputs)'),
    new Option('--train-labels <file>', 'their classes'),
    new Option(
      '--method <names>',
      `${eitherOf(METHOD_NAMES)}; several with commas (default: by the fault)`,
    ).argParser((text) => [...new Set(text.split(',').map((name) => name.trim().toLowerCase()))]),
    files('--fault-map <file>', "a chip's faults, as diagnose writes them; repeat it for a batch"),
    stuckOption(),
    new Option(
      '--fault-rate <shares>',
      'or draw faults at this rate; several with commas',
    ).argParser((text) => text.split(',').map(shareIn)),
    wholeNumber('--chips <n>', 'maps to draw at each rate (default: 1)', 1, MAX_CHIPS),
    share('--spread <share>', "how far a chip's rate may be off, as a share of it (default: 0)"),
    share('--mux-share <share>', 'of the drawn faults, those in a multiplexer (default: 0)'),
    new Option(
      '--effect <name>',
      `of faws's drawn faults: ${eitherOf(EFFECTS)} (default: bitflip)`,
    ),
    share('--max-drop <share>', 'the accuracy that may be lost (default: 0.02)'),
    new Option('--saliency <kind>', 'of salvage: l1 or propagation (default: l1)'),
    new Option('--assignment <kind>', 'greedy, branch-and-bound or exact (default: exact)'),
    new Option('--no-compensate', 'leave the biases as they are'),
    wholeNumber(
      '--steps <n>',
      'of training, with 16 samples each; for efat, at most (default: 300)',
      0,
      10 ** 7,
    ),
    share('--learning-rate <rate>', "Adam's (default: 0.001)"),
    wholeNumber('--bits <n>', 'of an activation, for replicate and schedule (default: 8)', 1, 8),
    wholeNumber('--generations <n>', 'of faws (default: 5)', 0, 10 ** 5),
    wholeNumber(
      '--search-samples <n>',
      'that judge each candidate of a search (default: 500; 100 for faws)',
      1,
      2 ** 31,
    ),
    new Option('--out <file>', 'write the repaired model as ONNX, with its map beside it'),
    new Option(
      '--plot <file>',
      'draw accuracy against the fault rate, or the cost of replicate, as SVG',
    ),
    ...deviceOptions('golden'),
  ],
  async run(request) {
    const { flags } = request;
    const { plot, faultMap = [], trainInputs = [], trainLabels } = flags;
    const circuit = buildRepairableCircuit(requestedSpec(request), flags.rtl);
    checkEnding('--plot', plot, ['.svg']);
    if (plot !== undefined && !flags.faultRate && flags.method?.[0] !== 'replicate')
      throw new InputError(
        '--plot draws accuracy against the fault rate. Give --fault-rate, such as 0.1,0.2,0.3.',
      );
    const outputs = outputsFor(flags);
    const inputs = [
      request.target,
      ...networkFiles(flags),
      ...faultMap,
      ...trainInputs,
      trainLabels,
    ];
    checkOutputs([plot, flags.waves, ...outputs.flat()], inputs, flags);
    const result = await withStatus('Repairing', ({ progress }) =>
      repairNetwork(circuit, { ...flags, ...networkOf(flags), onProgress: progress }),
    );
    const fallsShort = ({ steps, met, chips: all }: RepairResult): boolean =>
      steps > 0 && met < all.length;
    if (trainInputs.length === 0 && result.results.some(fallsShort))
      warn(
        'Training had only a part of --inputs to learn from, and a few samples can do harm. Give a training set with --train-inputs and --train-labels.',
      );
    const [{ method, chips }] = result.results;
    const contents = outputs.flatMap(([model, beside], at): Parameters<typeof written>[0] => [
      [model, () => chips[at].onnx()],
      [beside, () => jsonText({ ...chips[at].map, repair: { method, ...chips[at].details } })],
    ]);
    const lines = [
      ...account(result),
      ...written([...contents, [plot, () => repairPlot(result)]], flags),
    ];
    const differs = result.results.some((each) =>
      each.chips.some(({ matches }) => matches === false),
    );
    return { json: result, text: lines.join('\n'), exitCode: Number(differs) };
  },
};

/** For each chip, its model and its map. */
function outputsFor({ out, method = [], faultRate = [], faultMap, chips = 1 }: Flags): string[][] {
  if (out === undefined) return [];
  checkEnding('--out', out, ['.onnx']);
  if (method.length > 1 || faultRate.length > 1)
    throw new InputError('--out writes what one method makes at one rate. Give just one of each.');
  const length = faultMap?.length ?? (faultRate.length > 0 ? chips : 1);
  return Array.from({ length }, (_, chip) => {
    const stem = out.slice(0, -'.onnx'.length) + (length > 1 ? `-${chip}` : '');
    return [stem + out.slice(-'.onnx'.length), `${stem}.map.json`];
  });
}

function account({ samples, faultFree, worstCase, results }: Repair): string[] {
  const [{ chips, faultRate, method }] = results;
  const [{ details = {}, matches }] = chips;
  const rows = results.map((each) => [
    each.method,
    ...(faultRate === null ? [] : [`${Number((100 * (each.faultRate ?? 0)).toPrecision(4))}%`]),
    percent(each.faulty),
    percent(each.accuracy) + (chips.length > 1 ? ` ± ${(100 * each.deviation).toFixed(2)}` : ''),
    `${each.met} of ${chips.length}`,
    each.steps,
  ]);
  const heads = [
    'Method',
    ...(faultRate === null ? [] : ['Fault rate']),
    'Faulty',
    'Repaired',
    'Within the drop',
    'Steps',
  ];
  const matching = results.every((each) => each.chips.every((chip) => chip.matches));
  const notes = [
    worstCase && 'Both are under the worst single fault.',
    method === 'needless' && 'A low fraction bit needs no repair.',
    ['iscsh', 'etops'].includes(method) &&
      'The model stays as it is. Give infer or run the fault map, with --fault-map.',
    typeof details.overhead === 'number' &&
      `The copies take ${percent(details.overhead, 1)} more products.`,
    typeof details.curveSteps === 'number' &&
      `The resilience curve took ${counted(details.curveSteps, 'further step')}.`,
    matches !== undefined &&
      (matching
        ? "On RTL, with the faults planted, every output is the model's."
        : 'MISMATCH: the RTL gave other outputs than the model.'),
  ];
  return [
    `Fault-free: ${percent(faultFree)}, on ${counted(samples, 'sample')} that no method saw.`,
    table([heads, ...rows]),
    ...notes.filter((note) => note !== false),
  ];
}
