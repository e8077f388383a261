import { Option } from 'commander';
import { FPGA_FAMILIES, type SynthFolderOptions, synthWithScript } from '../../api/synthesis.js';
import { counted, eitherOf } from '../../core/wording.js';
import type { Synthesis } from '../../synth/synthesize.js';
import type { Command } from '../command.js';
import { force, rtl, yosys } from '../flags/common.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';
import { percent } from '../terminal.js';

const PART_TITLES = { pe: 'grid', checker: 'checker', io: 'buffers', control: 'control' };

export const command: Command<SynthFolderOptions> = {
  description:
    'Synthesizes a design with Yosys, and reports the area and flip-flops of each part, and the longest path. ' +
    'Without --liberty or --target, it maps to generic gates.',
  spec: 'required',
  flags: {
    Technology: [
      new Option('--liberty <file>', 'map to the standard cells of this Liberty library'),
      new Option('--target <family>', `map to an FPGA family: ${eitherOf(FPGA_FAMILIES)}`),
      new Option('--place', 'place and route with nextpnr, and report Fmax (needs --target ice40)'),
      yosys,
    ],
    'Input and output': [
      rtl,
      new Option(
        '--out <dir>',
        'folder for the Yosys script and its inputs (default: rtl-out/NAME-synth, where NAME is the module prefix)',
      ),
      force,
    ],
  },
  example: {
    purpose: 'synthesize a 2×2 array of 2-bit PEs to generic gates.',
    lines: ['synth array --rows 2 --cols 2 --act-type int2 --weight-type int2'],
  },
  async run(request) {
    const { flags } = request;
    const spec = readRequestedSpec(request);
    const result = await withStatus('Synthesizing', ({ note }) =>
      synthWithScript(spec, { ...flags, onPass: note }),
    );
    const text = formatSynthesis(result, flags.target !== undefined);
    return { json: result, text: `${text}\nYosys script: ${result.script}` };
  },
};

function formatSynthesis(result: Synthesis, onFpga: boolean): string {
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
  const lines = [
    `${result.yosys}, ${result.technology}; area in ${result.areaUnit}\n`,
    `${formatTable([['Part', 'Area', 'Flip-flops'], ...rows], '  ')}\n`,
    onFpga && `${formatTable([['Cell', 'Count'], ...cells], '  ')}\n`,
    checkerOverhead &&
      `Checker area: ${percent(checkerOverhead)} of the grid's${onFpga ? ' by cell count, where a DSP block is one cell' : ''}`,
    `Longest path: ${longestPath.delay} ${longestPath.unit}, ending in ${longestPath.end}. This is an estimate for comparing designs, not a clock period.`,
    placement &&
      `Fmax: ${placement.fmax} MHz on an ${placement.device}, in ${counted(placement.logicCells, 'logic cell')} and ${counted(placement.blockRams, 'block RAM')}`,
  ];
  return lines.filter(Boolean).join('\n');
}
