import { Option } from 'commander';
import { diagnose, faultMapPlot, faultMapText } from '../../api/diagnosis.js';
import { counted } from '../../core/wording.js';
import type { GridFault } from '../../formats/fault-map.js';
import type { DiagnoseOptions, Diagnosis } from '../../reliability/diagnosis/location/diagnose.js';
import type { Command } from '../command.js';
import { force } from '../flags/common.js';
import { DEVICE_FLAGS } from '../flags/device.js';
import { stuck } from '../flags/faults.js';
import { wholeNumber } from '../flags/values.js';
import { checkExtension, checkOutputs, formatJson, writeRequested } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';

/** The most faults to list on a terminal, and the longest side of a grid to draw there. */
const MAX_SHOWN = 64;

export const command: Command<DiagnoseOptions & { out?: string; plot?: string }> = {
  description:
    'Locates permanent faults in array, ftmu or strait, using only its ports. Plant a fault with --stuck, or edit the Verilog and give --rtl. ' +
    '"run", "infer" and "repair" take the fault map. Exits with 1 if it finds a fault.',
  spec: 'required',
  flags: {
    Method: [
      new Option(
        '--method <names>',
        'tests to run, with commas between: flare, zeroing, halving, functional, or bist for strait (default: bist for strait; otherwise flare and functional, and halving too for ftmu)',
      ),
      new Option(
        '--pool <pool>',
        'coprime numbers for the test vectors of flare: prime, prime-power or odd-prime (default: odd-prime)',
      ),
      wholeNumber('--rounds <n>', 'test rounds of flare: 1 or 2 (default: 2)', 1, 2),
    ],
    Simulation: [stuck, ...DEVICE_FLAGS],
    Output: [
      new Option('--out <file>', 'write the fault map as JSON'),
      new Option('--plot <file>', 'draw the fault map as SVG'),
      force,
    ],
  },
  example: {
    purpose: 'plant a stuck weight bit in PE row 2, column 1, and find it.',
    lines: [
      "diagnose array --rows 4 --cols 4 --stuck 'weight[2,1]:7=1' --method flare --out map.json",
    ],
  },
  async run(request) {
    const { flags } = request;
    const spec = readRequestedSpec(request);
    checkExtension('--plot', flags.plot, ['.svg']);
    checkOutputs([flags.out, flags.plot, flags.waves], [request.target], flags);
    const map = await withStatus('Diagnosing', ({ note }) =>
      diagnose(spec, { ...flags, onMethod: note }),
    );
    const files = writeRequested(
      [
        [flags.out, () => formatJson(map)],
        [flags.plot, () => faultMapPlot(map)],
      ],
      flags,
    );
    return {
      json: map,
      text: [...formatDiagnosis(map), ...files].join('\n'),
      exitCode: map.faults.length > 0 ? 1 : 0,
    };
  },
};

function formatDiagnosis(map: Diagnosis): string[] {
  const { faults, methods, jobs, cycles, rows, cols } = map;
  const cost = `${jobs > 0 ? `${counted(jobs, 'job')}, ` : ''}${counted(cycles, 'cycle')}`;
  const summary = `${faults.length > 0 ? counted(faults.length, 'fault') : 'No fault'} found by ${methods.join(', ')}: ${cost}.`;
  if (faults.length === 0) return [summary];
  const shown = faults
    .slice(0, MAX_SHOWN)
    .map((fault) => [
      String(fault.row ?? fault.candidates?.join(' or ') ?? '-'),
      String(fault.col ?? '-'),
      fault.kind,
      formatDetails(fault),
    ]);
  const hidden = faults.length - shown.length;
  return [
    summary,
    formatTable([['Row', 'Column', 'Kind', 'Details'], ...shown], '  '),
    ...(hidden > 0 ? [`  and ${hidden} more; --json lists them all.`] : []),
    ...(Math.max(rows, cols) <= MAX_SHOWN ? faultMapText(map) : []),
  ];
}

function formatDetails({ slot, error, stuck: bits = [], note = '' }: GridFault): string {
  if (error === undefined) return note;
  return [
    ...(slot === undefined ? [] : [`slot ${slot}`]),
    `error ${error > 0 ? '+' : ''}${error}`,
    ...bits.map(({ bit, value }) => `bit ${bit} stuck at ${value}`),
  ].join(', ');
}
