// The results of a fault campaign as lines for a terminal.
import { OUTCOMES } from '../api/campaigns.js';
import {
  describeFaults,
  estimateText,
  FATES,
  fitText,
  grouped,
  NO_CERTIFICATE,
  rateText,
  remarksOn,
  replayCommand,
} from '../api/safety.js';
import type { Estimate } from '../core/statistics.js';
import type { Results } from '../reliability/faults/campaign/results.js';
import type { NetworkSummary } from '../reliability/safety/layers.js';
import type { Summary } from '../reliability/safety/summary.js';
import { formatTable } from './table.js';
import { plainText } from './terminal.js';

export function formatCampaign(results: Results, summary: Summary): string[] {
  const { campaign, shard, silent } = results;
  const { fit, network } = summary;
  const share = shard.count > 1 ? `; shard ${shard.index} of ${shard.count}` : '';
  return [
    `${campaign.design}: ${describeFaults(results)}${share}.\n`,
    `${formatOutcomes(results, summary)}\n`,
    ...(network ? formatNetwork(network, campaign.network?.accuracy) : []),
    ...remarksOn(results),
    `Diagnostic coverage: ${estimateText(summary.diagnosticCoverage)}`,
    ...(fit
      ? [
          `Residual FIT: ${estimateText(fit.residual, fitText)}, of a raw FIT of ${fitText(fit.raw)}`,
        ]
      : []),
    ...(silent.length > 0
      ? [`To replay a silent fault: ${replayCommand(results, silent[0])}`]
      : []),
    NO_CERTIFICATE,
  ];
}

function formatOutcomes({ outcomes, registers }: Results, { rates, confidence }: Summary): string {
  const parts = grouped(registers, ({ part }) => part).sort((first, second) =>
    second.part.localeCompare(first.part, 'en'),
  );
  const rows = OUTCOMES.map((name) => [
    name,
    ...parts.map((part) => part.outcomes[name]),
    outcomes[name],
    estimateText(rates[name]),
  ]);
  const interval =
    rates.masked?.low === undefined ? '' : ` (${Number((100 * confidence).toFixed(4))}% interval)`;
  const headings = ['Outcome', ...parts.map(({ part }) => part), 'All', `Rate${interval}`];
  return formatTable([headings, ...rows], '  ');
}

function formatNetwork(network: NetworkSummary, faultFreeAccuracy: number | undefined): string[] {
  const layers = [...network.layers, network];
  const value = (estimate: Estimate | null | undefined, format = rateText): string =>
    estimate ? format(estimate.value) : '';
  const effects = [
    [
      'Layer',
      'Faults',
      'Detected',
      'Silent',
      'Top-1 AVF',
      'Top-5 AVF',
      'Wrong answer or hang, no alarm',
      network.fit === undefined ? '' : 'FIT',
    ],
    ...layers.map((layer) => [
      plainText(layer.name),
      layer.faults,
      layer.outcomes.detected,
      layer.outcomes.silent,
      value(layer.top1),
      value(layer.top5),
      value(layer.unnoticed),
      value(layer.fit, fitText),
    ]),
  ];
  const fates = [
    ['Masked in', 'array', 'requantisation', 'activation', 'later', 'not masked', 'no output'],
    ...layers.map((layer) => [plainText(layer.name), ...FATES.map((fate) => layer.fates[fate])]),
  ];
  const lines = [
    `${formatTable(effects, '  ')}\n`,
    `${formatTable(fates, '  ')}\n`,
    `Top-1 AVF (faults that change the predicted class): ${estimateText(network.top1)}`,
    `Faults that change any output: ${estimateText(network.changed)}`,
  ];
  if (faultFreeAccuracy !== undefined)
    lines.push(
      `Accuracy with a fault: ${estimateText(network.accuracy ?? null)}; ${rateText(faultFreeAccuracy)} with none`,
    );
  if (network.accuracyChange !== undefined)
    lines.push(
      `Change in accuracy: ${(100 * network.accuracyChange).toFixed(2)} percentage points`,
    );
  if (network.exposure !== undefined)
    lines.push(`Chance of an upset during one inference: ${network.exposure.toExponential(2)}`);
  return lines;
}
