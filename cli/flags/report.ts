// Flags for the report of a fault campaign, which `inject` and `merge` share.
import { Option } from 'commander';
import { DEFAULT_CLOCK } from '../../api/safety.js';
import { InputError } from '../../core/errors.js';
import { DEFAULT_CONFIDENCE, zScore } from '../../core/statistics.js';
import type { WriteOptions } from '../../host/output-files.js';
import type { Results } from '../../reliability/faults/campaign/results.js';
import type { SummaryOptions } from '../../reliability/safety/summary.js';
import { decimal, wholeNumber } from './values.js';

export type ReportFlags = SummaryOptions & WriteOptions & { out?: string; report?: string };

export const confidence = decimal(
  '--confidence <share>',
  `confidence level of the intervals (default: ${DEFAULT_CONFIDENCE})`,
  1,
);

export const SAFETY_FLAGS = [
  confidence,
  decimal(
    '--raw-fit <rate>',
    "raw upset rate of your process's flip-flops, in FIT per million bits, from the foundry or a beam test. " +
      'One FIT is one event in 10^9 hours. Adds the residual FIT to the report: this rate, times the ' +
      'millions of bits under test, times the share of faults that end silent or hang',
  ),
  wholeNumber(
    '--clock <MHz>',
    `clock frequency; with a network and --raw-fit, it sets the chance of an upset during one inference (default: ${DEFAULT_CLOCK})`,
    1,
    1e5,
  ),
];

export const REPORT_FILE_FLAGS = [
  new Option('--report <file>', 'write the report as one HTML page'),
  new Option('--out <file>', 'write the results as JSON, which "merge" reads'),
];

/** Refuses, before the campaign runs, flags that the report would refuse after it. */
export function checkReportFlags(flags: ReportFlags, { kind, upsets }: Results['campaign']): void {
  // Throws on a confidence level that is out of range.
  zScore(flags.confidence);
  if (flags.rawFit !== undefined && upsets.max > 1) {
    throw new InputError(
      `--raw-fit is the rate of single ${kind} faults, and these faults hit several bits. Leave out --raw-fit or --upsets.`,
    );
  }
}
