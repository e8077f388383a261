import { Option } from 'commander';
import { sweep, sweepPlot } from '../../api/repair.js';
import { counted } from '../../core/wording.js';
import type { Sweep, SweepOptions } from '../../reliability/mitigation/repair/sweep.js';
import type { Command } from '../command.js';
import { force } from '../flags/common.js';
import { PE_FLAGS } from '../flags/faults.js';
import {
  EXAMPLE_NETWORK,
  networkFiles,
  type NetworkFlags,
  networkTopics,
  requireNetwork,
} from '../flags/network.js';
import { checkExtension, checkOutputs, writeRequested } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';
import { percent } from '../terminal.js';

type Flags = Omit<SweepOptions, keyof NetworkFlags> &
  NetworkFlags & { plot?: string; force?: boolean };

const METHOD_TITLES = {
  iscsh: 'IScSh',
  etops: 'ETOps',
  faft: 'faFT',
  needless: 'not needed',
  none: 'none applies',
};

export const command: Command<Flags> = {
  description:
    "Holds each register bit of one PE of float-array at 0 and then at 1, and measures a network's accuracy each time. " +
    'It also names the repair method that suits each bit. It needs --labels.',
  spec: 'required',
  flags: {
    ...networkTopics('all'),
    'Bits to hold': [
      new Option(
        '--site <sites>',
        "the PE's registers: activation, sum or weight, or several with commas between (default: all three)",
      ),
      ...PE_FLAGS,
    ],
    Output: [new Option('--plot <file>', 'plot accuracy against bit position as SVG'), force],
  },
  example: {
    purpose: 'sweep the bits of one weight register, on 5 images.',
    lines: [`sweep float-array ${EXAMPLE_NETWORK} --limit 5 --site weight --plot sweep.svg`],
  },
  async run(request) {
    const { flags } = request;
    const spec = readRequestedSpec(request);
    checkExtension('--plot', flags.plot, ['.svg']);
    checkOutputs([flags.plot], [request.target, ...networkFiles(flags)], flags);
    const result = await withStatus('Sweeping', ({ progress }) =>
      sweep(spec, { ...flags, ...requireNetwork(flags), onProgress: progress }),
    );
    const files = writeRequested([[flags.plot, () => sweepPlot(result)]], flags);
    return { json: result, text: [...formatSweep(result), ...files].join('\n') };
  },
};

function formatSweep({ bits, faultFree, samples }: Sweep): string[] {
  const rows = bits.map(({ site, bit, field, value, accuracy, method, repaired }) => [
    site,
    bit,
    field,
    value,
    percent(accuracy).padStart(8),
    METHOD_TITLES[method],
    repaired === undefined ? '' : percent(repaired).padStart(8),
  ]);
  return [
    formatTable([['Site', 'Bit', 'Field', 'Stuck at', 'Accuracy', 'Repair', 'Repaired'], ...rows]),
    `Fault-free accuracy: ${percent(faultFree)}, on ${counted(samples, 'sample')}.`,
  ];
}
