import { Option } from 'commander';
import { run } from '../../api/tensors.js';
import type { AbftAlarm } from '../../compiler/abft/abft.js';
import { parseFaultSite } from '../../core/fault-site.js';
import { counted } from '../../core/wording.js';
import { formatterFor, writeTensor } from '../../formats/tensors/tensor-file.js';
import type { Flip, Run, RunOptions } from '../../sim/runtime/run.js';
import type { Command } from '../command.js';
import { force } from '../flags/common.js';
import { DEVICE_FLAGS } from '../flags/device.js';
import { RECOVERY_FLAGS, stuck } from '../flags/faults.js';
import { operandFiles, type OperandFlags, readOperands, tensorTopics } from '../flags/tensors.js';
import { repeatable } from '../flags/values.js';
import { checkOutputs } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { warn } from '../terminal.js';

type Flags = RunOptions & OperandFlags & { out?: string; faultMap?: string; flip?: Flip[] };

/** The most V-ABFT alarms to list in the JSON, and in the text. */
const MAX_LISTED = 100;
const MAX_SHOWN = 5;

export const command: Command<Flags> = {
  description:
    'Computes on your tensors with a design, and reports its cycles and alarms. The arrays take --a and --w, and cut a ' +
    'product of any size into tiles. conv takes --image and --filter, and their shapes set any sizes that you leave out. Exits with 1 if an alarm leaves the result in doubt.',
  spec: 'required',
  flags: {
    ...tensorTopics(),
    'Faults and recovery': [
      repeatable(
        '--flip <path:bit@cycle>',
        'flip a register bit in this cycle; "systolith registers" lists the paths (repeatable)',
        parseFaultSite,
      ),
      stuck,
      ...RECOVERY_FLAGS,
    ],
    Simulation: DEVICE_FLAGS,
    Output: [new Option('--out <file>', 'write the result as .npy, .csv, .tsv or .png'), force],
  },
  example: {
    purpose: 'multiply two matrices on the RTL of a sparse array, in Icarus.',
    lines: [
      'run examples/sparse-array.yaml --a examples/a.csv --w examples/w.csv --on icarus --out product.csv',
    ],
  },
  async run(request) {
    const { flags } = request;
    const operands = readOperands(flags);
    const spec = readRequestedSpec(request);
    // Throws on an unknown file extension, before the work is done.
    if (flags.out !== undefined) formatterFor(flags.out);
    checkOutputs(
      [flags.out, flags.waves],
      [request.target, flags.faultMap, ...operandFiles(flags)],
      flags,
    );
    const result = await withStatus('Running', ({ progress }) =>
      run(spec, operands, { ...flags, flips: flags.flip, onProgress: progress, onWarning: warn }),
    );
    const { output, ...counts } = result;
    if (result.pruned > 0)
      warn(
        `--${flags.faultMap ? 'fault-map' : 'prune'} set ${counted(result.pruned, 'weight')} to zero.`,
      );
    const out = result.lastingAlarm ? undefined : flags.out;
    if (out !== undefined) writeTensor(out, output, { ...flags, onWarning: warn });
    return {
      json: {
        ...counts,
        findings: counts.findings?.slice(0, MAX_LISTED),
        shape: output.shape,
        out,
      },
      text: result.lastingAlarm ? formatStop(result) : formatRun(result, out),
      exitCode: result.trusted ? 0 : 1,
    };
  },
};

function formatRun(result: Run, out: string | undefined): string {
  const { output, on, jobs, cycles, minorAlarms, phases, extraJobs, findings = [] } = result;
  const minor =
    minorAlarms > 0
      ? ` In ${counted(minorAlarms, 'check')}, the error fits in the truncated bits.`
      : '';
  const lines = [
    `Computed ${output.shape.join(' × ')} results on ${on}: ${counted(jobs, 'job')}, ${counted(cycles, 'cycle')}.`,
    phases &&
      `Computing took ${counted(phases.computing, 'cycle')}, loading ${phases.loading.toLocaleString('en-US')} and draining ${phases.draining.toLocaleString('en-US')}.`,
    extraJobs !== undefined && `Working around the faults took ${counted(extraJobs, 'extra job')}.`,
    formatChecks(result) + minor,
    ...findings.slice(0, MAX_SHOWN).map(formatFinding),
    out === undefined ? 'Add --out FILE to keep the result.' : `Wrote ${out}.`,
  ];
  return lines.filter(Boolean).join('\n');
}

function formatChecks(result: Run): string {
  const { alarms, verdicts, trusted, findings } = result;
  const checks = counted(verdicts, 'check');
  if (alarms === 0) {
    if (result.checked) return `No alarm in ${checks}.`;
    return verdicts > 0 || findings
      ? 'Nothing is checked in this mode.'
      : 'This design has no checker.';
  }
  if (trusted && findings) return `${counted(alarms, 'alarm')} in ${checks}, cleared by the host.`;
  if (alarms === result.correctedAlarms)
    return `The redundant copies disagreed in ${counted(alarms, 'job')}, and the vote corrected the results.`;
  if (trusted)
    return `${counted(alarms, 'alarm')}, cleared by running ${counted(result.retried, 'job')} again.`;
  return `ALARM in ${alarms} of ${checks}${formatColumns(result)}: do not trust the result.`;
}

function formatFinding({ row, difference, threshold, outcome, columns }: AbftAlarm): string {
  const outcomes = {
    corrected: `corrected column ${columns[0]}`,
    cleared: 'its results are right',
    uncorrected: `${counted(columns.length, 'column')} are wrong`,
  };
  return `  The sum of row ${row} is off by ${difference.toPrecision(3)}, against a threshold of ${threshold.toPrecision(3)}: ${outcomes[outcome]}.`;
}

function formatStop(result: Run): string {
  return `STOPPED: job ${result.lastingAlarm?.job} raised an alarm on every try${formatColumns(result)}. The fault looks permanent. Nothing was written.`;
}

function formatColumns({ faultyColumns: columns }: Run): string {
  if (columns.length === 0) return '';
  return `, in column${columns.length > 1 ? 's' : ''} ${columns.join(', ')} of the grid`;
}
