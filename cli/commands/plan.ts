import { Option } from 'commander';
import { counted, shellWord } from '../../core/wording.js';
import { MAX_FAULTS } from '../../reliability/faults/campaign/setup.js';
import { thinned } from '../../reliability/mitigation/redundancy/front.js';
import {
  type Mapping,
  type Mappings,
  planModes,
  PLANNER_DEFAULTS,
  type PlannerOptions,
} from '../../reliability/mitigation/redundancy/planner.js';
import { frontPlot } from '../../reliability/mitigation/redundancy/plot.js';
import { decimal } from '../campaign-report.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  force,
  jsonText,
  requestedCircuit,
  wholeNumber,
  written,
} from '../command.js';
import { networkFiles, type NetworkFlags, networkOf, networkOptions } from '../flags/network.js';
import { percent, plainText, table, withStatus } from '../terminal.js';

const SHOWN = 12;

type Flags = Omit<PlannerOptions, keyof NetworkFlags> &
  NetworkFlags & { out?: string; plot?: string; force?: boolean; rtl?: never };

export const plan: Command<Flags> = {
  name: 'plan',
  summary: "choose each layer's mode on fortalesa, for a budget of latency or vulnerability",
  takesSpec: true,
  options: [
    ...networkOptions('as many as time allows, drawn at random'),
    wholeNumber(
      '--faults <n>',
      `flips for each layer in each mode (default: ${PLANNER_DEFAULTS.faults})`,
      1,
      MAX_FAULTS,
    ),
    new Option('--part <part>', 'hit only pe, io, control or checker'),
    decimal('--confidence <share>', 'of the intervals (default: 0.95)', 1),
    decimal(
      '--max-latency <ratio>',
      'the safest mapping that takes at most this many times as long as PM',
    ),
    decimal('--max-avf <share>', 'the fastest mapping whose top-1 AVF is at most this', 1),
    new Option('--out <file>', 'write the front and the best mapping as JSON, for --mapping'),
    new Option('--plot <file>', 'draw the front as SVG'),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const { out, plot } = flags;
    const circuit = requestedCircuit(request);
    checkEnding('--plot', plot, ['.svg']);
    checkOutputs([out, plot], [request.target, ...networkFiles(flags)], flags);
    const result = await withStatus('Measuring the layers', ({ progress }) =>
      planModes(circuit, { ...flags, ...networkOf(flags), onProgress: progress }),
    );
    const files = written(
      [
        [out, () => jsonText(result)],
        [plot, () => frontPlot(result)],
      ],
      flags,
    );
    const flag =
      out === undefined ? `--mode ${result.best.modes.join()}` : `--mapping ${shellWord(out)}`;
    return {
      json: result,
      text: [account(result), `Run it with infer ${flag}.`, ...files].join('\n'),
    };
  },
};

const interval = ({ avf, low, high }: Mapping): string =>
  `${percent(avf, 3)} (${percent(low, 3)} to ${percent(high, 3)})`;

function account({ layers, front, best, faults, model }: Mappings): string {
  const names = layers[0].modes.flatMap(({ mode }) => [`${mode.toUpperCase()} cycles`, 'AVF']);
  const byLayer = layers.map(({ name, modes }) => [
    plainText(name),
    ...modes.flatMap(({ cycles, avf }) => [cycles, percent(avf, 3)]),
  ]);
  const shown = thinned(front, SHOWN);
  const byMapping = shown.map((each) => [
    `${each.latency.toFixed(2)}×`,
    interval(each),
    each.modes.join(),
  ]);
  return [
    `Top-1 AVF, from ${counted(faults, 'flip')} for each layer and mode over ${counted(model.samples, 'sample')}:`,
    table([['Layer', ...names], ...byLayer], '  '),
    '',
    shown.length < front.length
      ? `${shown.length} mappings of the front (--json has more):`
      : 'The front:',
    table([['Latency', 'Top-1 AVF', 'Modes'], ...byMapping], '  '),
    '',
    `Best: ${best.modes.join()}, at ${best.latency.toFixed(2)}× the latency of PM and an AVF of ${interval(best)}.`,
  ].join('\n');
}
