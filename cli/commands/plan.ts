import { Option } from 'commander';
import { MAX_FAULTS } from '../../api/campaigns.js';
import { frontPlot, plan, PLANNER_DEFAULTS, thinOut } from '../../api/redundancy.js';
import { counted, shellWord } from '../../core/wording.js';
import type {
  Mapping,
  Mappings,
  PlannerOptions,
} from '../../reliability/mitigation/redundancy/planner.js';
import type { Command } from '../command.js';
import { force } from '../flags/common.js';
import {
  EXAMPLE_MODEL,
  networkFiles,
  type NetworkFlags,
  networkTopics,
  requireNetwork,
} from '../flags/network.js';
import { confidence } from '../flags/report.js';
import { decimal, wholeNumber } from '../flags/values.js';
import { checkExtension, checkOutputs, formatJson, writeRequested } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';
import { percent, plainText } from '../terminal.js';

const MAX_SHOWN = 12;

type Flags = Omit<PlannerOptions, keyof NetworkFlags> &
  NetworkFlags & { out?: string; plot?: string; force?: boolean };

export const command: Command<Flags> = {
  description:
    'Injects bit flips into each layer of a network in each mode of fortalesa: pm (no redundancy), drg (dual) and trg (triple). ' +
    'It then chooses a mode for each layer, trading latency against top-1 AVF, the share of flips that change the predicted class.',
  spec: 'required',
  flags: {
    ...networkTopics('a random selection, sized to the number of faults'),
    Faults: [
      wholeNumber(
        '--faults <n>',
        `bit flips for each layer in each mode (default: ${PLANNER_DEFAULTS.faults})`,
        1,
        MAX_FAULTS,
      ),
      new Option(
        '--part <part>',
        'flip bits only in this part: pe, io, control or checker (default: all)',
      ),
      confidence,
    ],
    Budget: [
      decimal(
        '--max-latency <ratio>',
        'choose the safest mapping that takes at most this many times as long as pm in every layer',
      ),
      decimal('--max-avf <share>', 'choose the fastest mapping whose top-1 AVF is at most this', 1),
    ],
    Output: [
      new Option(
        '--out <file>',
        'write the chosen mapping and the Pareto front as JSON, for "infer --mapping"',
      ),
      new Option('--plot <file>', 'plot the Pareto front as SVG'),
      force,
    ],
  },
  example: {
    purpose: 'make a rough plan for a small CNN, within 1.5 times its latency.',
    lines: [
      `plan fortalesa ${EXAMPLE_MODEL} --inputs examples/fashion/images.idx.gz --scale 1/255 --limit 10 --faults 500 --max-latency 1.5 --out mapping.json`,
    ],
  },
  async run(request) {
    const { flags } = request;
    const { out, plot } = flags;
    const spec = readRequestedSpec(request);
    checkExtension('--plot', plot, ['.svg']);
    checkOutputs([out, plot], [request.target, ...networkFiles(flags)], flags);
    const result = await withStatus('Measuring the layers', ({ progress }) =>
      plan(spec, { ...flags, ...requireNetwork(flags), onProgress: progress }),
    );
    const files = writeRequested(
      [
        [out, () => formatJson(result)],
        [plot, () => frontPlot(result)],
      ],
      flags,
    );
    const flag =
      out === undefined ? `--mode ${result.best.modes.join()}` : `--mapping ${shellWord(out)}`;
    return {
      json: result,
      text: [formatMappings(result), `Run it with infer ${flag}.`, ...files].join('\n'),
    };
  },
};

function formatAvf({ avf, low, high }: Mapping): string {
  return `${percent(avf, 3)} (${percent(low, 3)} to ${percent(high, 3)})`;
}

function formatMappings({ layers, front, best, faults, model }: Mappings): string {
  const headings = layers[0].modes.flatMap(({ mode }) => [`${mode.toUpperCase()} cycles`, 'AVF']);
  const byLayer = layers.map(({ name, modes }) => [
    plainText(name),
    ...modes.flatMap(({ cycles, avf }) => [cycles, percent(avf, 3)]),
  ]);
  const shown = thinOut(front, MAX_SHOWN);
  const byMapping = shown.map((each) => [
    `${each.latency.toFixed(2)}×`,
    formatAvf(each),
    each.modes.join(),
  ]);
  return [
    `Top-1 AVF, from ${counted(faults, 'bit flip')} for each layer and mode over ${counted(model.samples, 'sample')}:`,
    formatTable([['Layer', ...headings], ...byLayer], '  '),
    '',
    shown.length < front.length
      ? `${shown.length} mappings of the Pareto front (--json lists more):`
      : 'The Pareto front:',
    formatTable([['Latency', 'Top-1 AVF', 'Modes'], ...byMapping], '  '),
    '',
    `Best: ${best.modes.join()}, at ${best.latency.toFixed(2)}× the latency of PM and an AVF of ${formatAvf(best)}.`,
  ].join('\n');
}
