import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { buildCircuit } from '../../designs/spec.js';
import { CONTROLLER_KEYS } from '../../generators/frequency-controller/generator.js';
import {
  overclockCircuit,
  type OverclockOptions,
  overclockPlot,
} from '../../reliability/mitigation/overclock/overclock.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  deviceOptions,
  requestedCircuit,
  share,
  wholeNumber,
  written,
  yosys,
} from '../command.js';
import { operandFiles, type OperandFlags, operandOptions, readOperands } from '../operands.js';
import { percent, table, withStatus } from '../terminal.js';

type Flags = OverclockOptions & OperandFlags & { plot?: string };

export const overclock: Command<Flags> = {
  name: 'overclock',
  summary: 'run a design under the frequency controller, with simulated timing errors',
  takesSpec: true,
  alsoTakes: CONTROLLER_KEYS,
  options: [
    ...operandOptions().filter(({ long }) => !/^--(e-max|round-output)$/.test(long ?? '')),
    wholeNumber(
      '--tiles <n>',
      'jobs to finish, random or those of the operands again and again (default: 10000)',
      1,
      10 ** 7,
    ),
    share(
      '--guard-band <share>',
      'the base period is this much longer than the longest path (default: 50%)',
    ),
    share('--drift <share>', 'all delays fall and rise by this much during the run (default: 5%)'),
    wholeNumber('--stages <n>', "of the cost model's streaming engine (default: 5)", 2, 1000),
    new Option('--liberty <file>', 'take the delays from this library (default: one a gate)'),
    yosys(),
    new Option('--plot <file>', 'draw the frequency and its limit, as SVG'),
    ...deviceOptions('golden').filter(({ long }) => long !== '--waves'),
  ],
  async run(request) {
    const { flags } = request;
    const given = Object.entries(request.parameters);
    const [own, parameters] = [true, false].map((wanted) =>
      Object.fromEntries(
        given.filter(([key]) => CONTROLLER_KEYS.some((each) => each === key) === wanted),
      ),
    );
    checkEnding('--plot', flags.plot, ['.svg']);
    checkOutputs([flags.plot], [request.target, flags.liberty, ...operandFiles(flags)], flags);
    const operands = readOperands(flags);
    const circuit = requestedCircuit({ ...request, parameters }, operands);
    const controller = buildCircuit({ design: 'frequency-controller', ...own });
    const result = await withStatus('Overclocking', ({ progress }) =>
      overclockCircuit({ circuit, controller }, operands, { ...flags, onProgress: progress }),
    );
    const { longestPath: path, retried, falseAlarms, hung, missed } = result;
    const rows = result.model.map(({ stages, speedup, breakEven }) => [
      stages === 1 ? 'Single engine' : `Streaming, ${stages} stages`,
      speedup.toFixed(3),
      `${percent(breakEven, 1)} of tiles failing`,
    ]);
    const lines = [
      `Timing errors are simulated, and so is the gain. The longest path takes ${path.delay} ${path.unit}, into ${path.register}.`,
      `${counted(result.tiles, 'tile')} ran on ${result.on} at a mean frequency of ${result.meanFrequency.toFixed(1)}, over a base of ${result.baseFrequency}.`,
      `${retried} ran again: ${falseAlarms} of them had been right, and ${hung} had hung.`,
      missed === 0
        ? 'Every final output equals the clean one.'
        : `${counted(missed, 'wrong tile')} raised no alarm.`,
      `Throughput, net of retries: ${result.speedup.toFixed(3)} times that at the base.`,
      table([['Cost model', 'Speedup', 'Breaks even at'], ...rows], '  '),
      ...written([[flags.plot, () => overclockPlot(result)]], flags),
    ];
    return { json: result, text: lines.join('\n'), exitCode: missed > 0 ? 1 : 0 };
  },
};
