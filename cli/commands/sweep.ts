import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import {
  sweepBits,
  type SweepOptions,
  sweepPlot,
} from '../../reliability/mitigation/repair/sweep.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  force,
  placeOptions,
  requestedCircuit,
  written,
} from '../command.js';
import { networkFiles, type NetworkFlags, networkOf, networkOptions } from '../flags/network.js';
import { percent, table, withStatus } from '../terminal.js';

type Flags = Omit<SweepOptions, keyof NetworkFlags> &
  NetworkFlags & { plot?: string; force?: boolean; rtl?: undefined };

const METHODS = {
  iscsh: 'IScSh',
  etops: 'ETOps',
  faft: 'faFT',
  needless: '',
  none: 'none applies',
};

export const sweep: Command<Flags> = {
  name: 'sweep',
  summary: "a network's accuracy with each bit of a float-array's PE stuck",
  takesSpec: true,
  options: [
    ...networkOptions('all'),
    new Option('--site <sites>', 'activation, sum or weight; or several (default: all three)'),
    ...placeOptions(),
    new Option('--plot <file>', 'draw accuracy against bit position, as SVG'),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const circuit = requestedCircuit(request);
    checkEnding('--plot', flags.plot, ['.svg']);
    checkOutputs([flags.plot], [request.target, ...networkFiles(flags)], flags);
    const result = await withStatus('Sweeping', ({ progress }) =>
      sweepBits(circuit, { ...flags, ...networkOf(flags), onProgress: progress }),
    );
    const rows = result.bits.map(({ site, bit, field, value, accuracy, method, repaired }) => [
      site,
      bit,
      field,
      value,
      percent(accuracy).padStart(8),
      METHODS[method],
      repaired === undefined ? '' : percent(repaired).padStart(8),
    ]);
    const lines = [
      table([['Site', 'Bit', 'Field', 'Stuck at', 'Accuracy', 'Method', 'Repaired'], ...rows]),
      `With no fault: ${percent(result.faultFree)}, on ${counted(result.samples, 'sample')}.`,
      ...written([[flags.plot, () => sweepPlot(result)]], flags),
    ];
    return { json: result, text: lines.join('\n') };
  },
};
