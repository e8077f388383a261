import { Option } from 'commander';
import type { AbftAlarm } from '../../compiler/abft/abft.js';
import { counted } from '../../core/wording.js';
import { formatterFor, writeTensor } from '../../formats/tensors/tensor-file.js';
import { type Flip, type Run, runCircuit, type RunOptions } from '../../sim/runtime/run.js';
import {
  checkOutputs,
  type Command,
  deviceOptions,
  recoveryOptions,
  requestedCircuit,
  retries,
  upsetOption,
} from '../command.js';
import { operandFiles, type OperandFlags, operandOptions, readOperands } from '../operands.js';
import { warn, withStatus } from '../terminal.js';

type Flags = RunOptions & OperandFlags & { out?: string; faultMap?: string; flip?: Flip[] };

/** Alarms of the host's check in the JSON; the text has fewer. */
const LISTED = 100;

export const run: Command<Flags> = {
  name: 'run',
  summary: 'compute with a design, on the model or on its RTL',
  takesSpec: true,
  options: [
    ...operandOptions(),
    new Option('--out <file>', 'where to write the result: .npy, .csv, .tsv or .png'),
    upsetOption('--flip', 'flip a bit of a register; may be repeated'),
    ...recoveryOptions(),
    retries(),
    ...deviceOptions('golden'),
  ],
  async run(request) {
    const { flags } = request;
    const operands = readOperands(flags);
    const circuit = requestedCircuit(request, operands);
    if (flags.out !== undefined) formatterFor(flags.out);
    checkOutputs(
      [flags.out, flags.waves],
      [request.target, flags.faultMap, ...operandFiles(flags)],
      flags,
    );
    const result = await withStatus(`Running ${circuit.design}`, ({ progress }) =>
      runCircuit(circuit, operands, {
        ...flags,
        flips: flags.flip,
        onProgress: progress,
        onWarning: warn,
      }),
    );
    const { output, ...counts } = result;
    if (result.pruned > 0)
      warn(
        `--${flags.faultMap ? 'fault-map' : 'prune'} set ${counted(result.pruned, 'weight')} to zero.`,
      );
    const out = result.lastingAlarm ? undefined : flags.out;
    if (out !== undefined) writeTensor(out, output, { ...flags, onWarning: warn });
    return {
      json: { ...counts, findings: counts.findings?.slice(0, LISTED), shape: output.shape, out },
      text: result.lastingAlarm ? stopped(result) : account(result, out),
      exitCode: result.trusted ? 0 : 1,
    };
  },
};

function account(run: Run, out: string | undefined): string {
  const { output, on, jobs, cycles, verdicts, alarms, minorAlarms, phases } = run;
  let checks = `No alarm in ${counted(verdicts, 'check')}.`;
  if (!run.checked)
    checks =
      verdicts > 0 || run.findings
        ? 'Nothing is checked in this mode.'
        : 'This design has no checker.';
  if (alarms > 0)
    checks = `ALARM in ${alarms} of ${counted(verdicts, 'check')}${placeOf(run)}: do not trust the result.`;
  if (alarms > 0 && run.trusted)
    checks = `${counted(alarms, 'alarm')}, cleared by running ${counted(run.retried, 'job')} again.`;
  if (alarms > 0 && alarms === run.correctedAlarms)
    checks = `Copies disagreed in ${counted(alarms, 'job')}, and the vote put that right.`;
  if (alarms > 0 && run.trusted && run.findings)
    checks = `${counted(alarms, 'alarm')} in ${counted(verdicts, 'check')}, cleared by the host.`;
  if (minorAlarms > 0) checks += ` In ${minorAlarms}, the error fits in the truncated bits.`;
  return [
    `Computed ${output.shape.join(' × ')} results on ${on}: ${counted(jobs, 'job')}, ${counted(cycles, 'cycle')}.`,
    ...(phases
      ? [
          `Of those, ${counted(phases.computing, 'cycle')} went to computing, ${phases.loading.toLocaleString('en-US')} to loading and ${phases.draining.toLocaleString('en-US')} to draining.`,
        ]
      : []),
    ...(run.extraJobs === undefined
      ? []
      : [`The weights went around the faults, at ${counted(run.extraJobs, 'more job')}.`]),
    checks,
    ...(run.findings ?? []).slice(0, 5).map(finding),
    out === undefined ? 'Add --out FILE to keep the result.' : `Wrote ${out}.`,
  ].join('\n');
}

function finding({ row, difference, threshold, outcome, columns }: AbftAlarm): string {
  const found = {
    corrected: `corrected column ${columns[0]}`,
    cleared: 'its results are right',
    uncorrected: `${counted(columns.length, 'column')} are wrong`,
  };
  return `  Row ${row} is off by ${difference.toPrecision(3)}, against a threshold of ${threshold.toPrecision(3)}: ${found[outcome]}.`;
}

function stopped(run: Run): string {
  return `STOPPED: job ${run.lastingAlarm?.job} raised an alarm on every try${placeOf(run)}. The fault looks permanent. Nothing was written.`;
}

function placeOf({ faultyColumns: columns }: Run): string {
  if (columns.length === 0) return '';
  return `, in column${columns.length > 1 ? 's' : ''} ${columns.join(', ')} of the grid`;
}
