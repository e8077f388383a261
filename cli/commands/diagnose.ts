import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import type { GridFault } from '../../formats/fault-map.js';
import {
  diagnoseCircuit,
  type DiagnoseOptions,
  type Diagnosis,
} from '../../reliability/diagnosis/location/diagnose.js';
import { faultMapPlot, faultMapText } from '../../reliability/diagnosis/location/drawing.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  deviceOptions,
  jsonText,
  requestedCircuit,
  stuckOption,
  wholeNumber,
  written,
} from '../command.js';
import { table, withStatus } from '../terminal.js';

/** The most faults that are listed, and the largest side that is drawn, on a terminal. */
const SHOWN = 64;

export const diagnose: Command<DiagnoseOptions & { out?: string; plot?: string }> = {
  name: 'diagnose',
  summary: "find the faulty PEs through a device's ports, and write a fault map",
  takesSpec: true,
  options: [
    new Option(
      '--method <names>',
      'flare, zeroing, halving, functional or bist, with commas between (default: by the design)',
    ),
    new Option('--pool <pool>', 'of FLARE: prime, prime-power or odd-prime (default: odd-prime)'),
    wholeNumber('--rounds <n>', 'of FLARE (default: 2)', 1, 2),
    stuckOption(),
    new Option('--out <file>', 'write the fault map as JSON'),
    new Option('--plot <file>', 'draw it as SVG'),
    ...deviceOptions('golden'),
  ],
  async run(request) {
    const { flags } = request;
    const circuit = requestedCircuit(request);
    checkEnding('--plot', flags.plot, ['.svg']);
    checkOutputs([flags.out, flags.plot, flags.waves], [request.target], flags);
    const map = await withStatus(`Diagnosing ${circuit.design}`, ({ note }) =>
      diagnoseCircuit(circuit, { ...flags, onMethod: note }),
    );
    const files = written(
      [
        [flags.out, () => jsonText(map)],
        [flags.plot, () => faultMapPlot(map)],
      ],
      flags,
    );
    return {
      json: map,
      text: [...account(map), ...files].join('\n'),
      exitCode: map.faults.length > 0 ? 1 : 0,
    };
  },
};

function account(map: Diagnosis): string[] {
  const { faults, methods, jobs, cycles, rows, cols } = map;
  const cost = `${jobs > 0 ? `${counted(jobs, 'job')}, ` : ''}${counted(cycles, 'cycle')}`;
  const summary = `${faults.length > 0 ? counted(faults.length, 'fault') : 'No fault'} found by ${methods.join(', ')}: ${cost}.`;
  if (faults.length === 0) return [summary];
  const listed = faults
    .slice(0, SHOWN)
    .map((fault) => [
      String(fault.row ?? fault.candidates?.join(' or ') ?? '-'),
      String(fault.col ?? '-'),
      fault.kind,
      detailsOf(fault),
    ]);
  return [
    summary,
    table([['Row', 'Column', 'Kind', ''], ...listed], '  '),
    ...(faults.length > SHOWN ? [`  and ${faults.length - SHOWN} more; --json has all.`] : []),
    ...(Math.max(rows, cols) <= SHOWN ? faultMapText(map) : []),
  ];
}

function detailsOf({ slot, error, stuck = [], note = '' }: GridFault): string {
  if (error === undefined) return note;
  return [
    ...(slot === undefined ? [] : [`slot ${slot}`]),
    `error ${error > 0 ? '+' : ''}${error}`,
    ...stuck.map(({ bit, value }) => `bit ${bit} stuck at ${value}`),
  ].join(', ');
}
