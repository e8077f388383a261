import { join } from 'node:path';
import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { writeOutputs } from '../../host/output-files.js';
import { sourcesOf } from '../../sim/open.js';
import {
  SCRIPT,
  type Synthesis,
  synthesisFlow,
  type SynthOptions,
} from '../../synth/synthesize.js';
import { TARGETS } from '../../synth/technology.js';
import { type Command, force, requestedCircuit, rtl, yosys } from '../command.js';
import { percent, table, withStatus } from '../terminal.js';

const PART_TITLES = { pe: 'grid', checker: 'checker', io: 'buffers', control: 'control' };

export const synth: Command<SynthOptions & { rtl?: string; out?: string; force?: boolean }> = {
  name: 'synth',
  summary: 'synthesize with Yosys, and report area, flip-flops and the longest path',
  takesSpec: true,
  options: [
    new Option('--liberty <file>', 'map to this standard-cell library'),
    new Option('--target <family>', `map to an FPGA: ${TARGETS.join(', ')}`),
    new Option('--place', 'with --target ice40: place and route with nextpnr, and report Fmax'),
    yosys(),
    new Option(
      '--out <dir>',
      'where to leave the script and what it reads (default: rtl-out/<name>-synth)',
    ),
    rtl(),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const circuit = requestedCircuit(request);
    const { out = join('rtl-out', `${circuit.hardware.parameters.name}-synth`) } = flags;
    const flow = synthesisFlow(circuit.hardware, sourcesOf(circuit, flags.rtl), flags);
    writeOutputs(new Map([...flow.files].map(([name, text]) => [join(out, name), text])), flags);
    const result = await withStatus(`Synthesizing ${circuit.design}`, ({ note }) => flow.run(note));
    const script = join(out, SCRIPT);
    return {
      json: { ...result, script },
      text: account(result, script, flags.target !== undefined),
    };
  },
};

function account(result: Synthesis, script: string, listCells: boolean): string {
  const { area, flipFlops, longestPath, checkerOverhead, placement } = result;
  const parts = Object.entries(PART_TITLES)
    .map(([part, title]) => ({ title, ...result.parts[part as keyof typeof PART_TITLES] }))
    .filter((part) => part.area > 0);
  const rows = [...parts, { title: 'total', area, flipFlops }].map((part) => [
    part.title,
    Math.round(part.area),
    part.flipFlops,
  ]);
  const cells = Object.entries(result.cells).sort(([, first], [, second]) => second - first);
  return [
    `${result.yosys}, ${result.technology}; area in ${result.areaUnit}\n`,
    `${table([['Part', 'Area', 'Flip-flops'], ...rows], '  ')}\n`,
    ...(listCells ? [`${table([['Cell', 'Count'], ...cells], '  ')}\n`] : []),
    ...(checkerOverhead
      ? [
          `Checker over grid: ${percent(checkerOverhead)}${listCells ? ' by cell count, where a DSP block is one cell' : ''}`,
        ]
      : []),
    `Longest path: ${longestPath.delay} ${longestPath.unit}, ending in ${longestPath.end}. It is an estimate for comparing designs, and no clock period.`,
    ...(placement
      ? [
          `Fmax: ${placement.fmax} MHz on an ${placement.device}, in ${counted(placement.logicCells, 'logic cell')} and ${counted(placement.blockRams, 'block RAM')}`,
        ]
      : []),
    `Yosys script: ${script}`,
  ].join('\n');
}
