// What `inject` and `merge` print and write of a campaign's results.
import { InvalidArgumentError, Option } from 'commander';
import { InputError } from '../core/errors.js';
import { type Estimate, zScore } from '../core/statistics.js';
import { type WriteOptions, writeOutput } from '../host/output-files.js';
import type { KeptCampaign } from '../reliability/faults/campaign/journal.js';
import { grouped, type Results } from '../reliability/faults/campaign/results.js';
import { OUTCOMES } from '../reliability/faults/fault.js';
import { FATES } from '../reliability/faults/network/impact.js';
import { estimateText, fitText, rateText } from '../reliability/safety/figure-text.js';
import { htmlReport } from '../reliability/safety/html.js';
import type { LayerSummary, NetworkSummary } from '../reliability/safety/layers.js';
import {
  DEFAULT_CLOCK,
  describeFaults,
  NO_CERTIFICATE,
  remarksOn,
  replayCommand,
  summarize,
  type Summary,
  type SummaryOptions,
} from '../reliability/safety/summary.js';
import { type Report, wholeNumber } from './command.js';
import { table, warn } from './terminal.js';

export type ReportFlags = SummaryOptions & WriteOptions & { out?: string; report?: string };

/** A number that is not negative; `5%` is 0.05. */
export function decimal(flags: string, description: string, max = Infinity): Option {
  return new Option(flags, description).argParser((text) => {
    const value = Number(text.replace(/%$/, 'e-2') || NaN);
    if (value >= 0 && value < max) return value;
    throw new InvalidArgumentError(
      max === Infinity ? 'Give a number.' : `Give a share below ${max}, such as 0.5 or 50%.`,
    );
  });
}

export function reportOptions(): Option[] {
  return [
    new Option('--out <file>', 'write the results as JSON, which merge can read'),
    new Option('--report <file>', 'write a report as one HTML page'),
    decimal('--confidence <share>', 'of the intervals (default: 0.95)', 1),
    decimal('--raw-fit <rate>', 'upsets in 10^9 hours for each 10^6 flip-flops, to work out FIT'),
    wholeNumber('--clock <MHz>', `for a network's exposure (default: ${DEFAULT_CLOCK})`, 1, 1e5),
  ];
}

/** Refuses, before any work, what the report would refuse after it. */
export function checkReportFlags(
  { confidence, rawFit }: ReportFlags,
  { kind, upsets }: Results['campaign'],
): void {
  zScore(confidence);
  if (rawFit !== undefined && upsets.max > 1) {
    throw new InputError(
      `--raw-fit is the rate of single ${kind} faults. Leave out it or --upsets.`,
    );
  }
}

/** Writes the files. If one cannot be written, the results are still shown, and the progress stays. */
export function campaignReport(
  results: Results,
  flags: ReportFlags,
  { footer = [], progress }: { footer?: string[]; progress?: KeptCampaign } = {},
): Report {
  const summary = summarize(results, flags);
  const { layers, ...whole } = summary.network ?? {};
  const json = { ...results, ...summary, network: layers && whole, layers };
  const lines = [...summaryLines(results, summary), ...footer];
  const write = (path: string | undefined, content: () => string): void => {
    if (path === undefined) return;
    writeOutput(path, content(), flags);
    lines.push(`Wrote ${path}.`);
  };
  summary.warnings.forEach(warn);
  try {
    write(flags.out, () => `${JSON.stringify(json)}\n`);
    write(flags.report, () => htmlReport(results, flags));
    progress?.writeRecords(flags);
  } catch (error) {
    if (!(error instanceof InputError && progress)) throw error;
    const kept = progress.kept
      ? ' The campaign is kept, so running it again only writes the files.'
      : '';
    return { json, text: lines.join('\n'), failure: new InputError(error.message + kept) };
  }
  return { json, text: lines.join('\n'), onShown: () => progress?.forget() };
}

function summaryLines(results: Results, summary: Summary): string[] {
  const { campaign, shard, outcomes, registers, silent } = results;
  const parts = grouped(registers, ({ part }) => part).sort((a, b) =>
    b.part.localeCompare(a.part, 'en'),
  );
  const rows = OUTCOMES.map((name) => [
    name,
    ...parts.map((part) => part.outcomes[name]),
    outcomes[name],
    estimateText(summary.rates[name]),
  ]);
  const interval =
    summary.rates.masked?.low === undefined
      ? ''
      : ` (${Number((100 * summary.confidence).toFixed(4))}% interval)`;
  const { fit } = summary;
  return [
    `${campaign.design}: ${describeFaults(results)}${shard.count > 1 ? `; shard ${shard.index} of ${shard.count}` : ''}.\n`,
    `${table([['Outcome', ...parts.map(({ part }) => part), 'All', `Rate${interval}`], ...rows], '  ')}\n`,
    ...(summary.network ? layerLines(summary.network, campaign.network?.accuracy) : []),
    ...remarksOn(results),
    `Diagnostic coverage: ${estimateText(summary.diagnosticCoverage)}`,
    ...(fit
      ? [`Residual FIT: ${estimateText(fit.residual, fitText)}, of ${fitText(fit.raw)} raw`]
      : []),
    ...silent
      .slice(0, 1)
      .map((upsets) => `To replay a silent fault: ${replayCommand(results, upsets)}`),
    NO_CERTIFICATE,
  ];
}

function layerLines(network: NetworkSummary, clean: number | undefined): string[] {
  const layers = [...network.layers, network];
  const name = (layer: LayerSummary): string => layer.name.replace(/\p{Cc}/gu, ' ');
  const plain = (estimate: Estimate | null | undefined, format = rateText): string =>
    estimate ? format(estimate.value) : '';
  const fit = network.fit !== undefined;
  const effects = layers.map((layer) => [
    name(layer),
    layer.faults,
    layer.outcomes.detected,
    layer.outcomes.silent,
    plain(layer.top1),
    plain(layer.top5),
    plain(layer.unnoticed),
    plain(layer.fit, fitText),
  ]);
  const fates = layers.map((layer) => [name(layer), ...FATES.map((fate) => layer.fates[fate])]);
  return [
    `${table([['Layer', 'Faults', 'detected', 'silent', 'Top-1 AVF', 'Top-5 AVF', 'Wrong answer or hang, no alarm', fit ? 'FIT' : ''], ...effects], '  ')}\n`,
    `${table([['Masked in', 'array', 'requantisation', 'activation', 'later', 'not masked', 'no output'], ...fates], '  ')}\n`,
    `Top-1 AVF: ${estimateText(network.top1)}`,
    `Any output changed: ${estimateText(network.changed)}`,
    ...(clean === undefined
      ? []
      : [
          `Accuracy with a fault: ${estimateText(network.accuracy ?? null)}; ${rateText(clean)} with none`,
        ]),
    ...(network.exposure === undefined
      ? []
      : [`Chance that an inference meets an upset: ${network.exposure.toExponential(2)}`]),
  ];
}
