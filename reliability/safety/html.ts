// A campaign's report, as one HTML page that needs no other file.
import { readFileSync } from 'node:fs';
import type { Estimate } from '../../core/statistics.js';
import { flagOf } from '../../core/wording.js';
import { OUR_VERSION } from '../../host/cache.js';
import { libraries } from '../../host/libraries.js';
import { grouped, type Results } from '../faults/campaign/results.js';
import { OUTCOMES } from '../faults/fault.js';
import { FATES } from '../faults/network/impact.js';
import { bitCharts, heatMap, outcomeBar } from './charts.js';
import { repeatCommand, replayCommand } from './commands.js';
import { conclude, unnoticed, unnoticedRate } from './conclusion.js';
import { countText, estimateText, fitText } from './figure-text.js';
import { FATE_LABELS, OUTCOME_LABELS, partLabel, roleLabel } from './labels.js';
import type { LayerSummary, NetworkSummary } from './layers.js';
import {
  describeFaults,
  NO_CERTIFICATE,
  remarksOn,
  summarize,
  type Summary,
  type SummaryOptions,
} from './summary.js';

const WORST_REGISTERS = 20;
/** A table with more rows is folded away. */
const LONG_TABLE = 10;

const HASHED = {
  file: 'the file',
  files: "sha256sum's lines for its files, by name",
  values: 'its values, as doubles',
};

/** The template's `foldable` block takes one of these. */
function table(rows: object[]): object {
  return { rows, folded: rows.length > LONG_TABLE };
}

/** Splits an estimate, so that its interval can stand on a line of its own. */
function estimateCell(estimate: Estimate | null, format?: (value: number) => string): object {
  const [value, interval] = estimateText(estimate, format).split(/ (?=\()/);
  return { value, interval };
}

function networkView(network: NetworkSummary): object {
  const rowOf = (layer: LayerSummary): object => ({
    ...outcomeBar(layer.name, layer.outcomes),
    top1: estimateCell(layer.top1),
    top5: estimateCell(layer.top5),
    changed: estimateCell(layer.changed),
    unnoticed: estimateCell(layer.unnoticed),
    fit: layer.fit !== undefined && estimateCell(layer.fit, fitText),
    fates: FATES.map((name) => ({
      name,
      count: countText(layer.fates[name]),
      weight: layer.fates[name] / (layer.faults || 1),
    })),
  });
  return {
    ...table([...network.layers, network].map(rowOf)),
    top1: estimateText(network.top1),
    fates: FATES.map((name) => ({ name, label: FATE_LABELS[name] })),
    exposure: network.exposure?.toExponential(2),
  };
}

function outcomeTables({ registers }: Results, { network }: Summary): object[] {
  type Register = Results['registers'][number];
  const groupedBy = (labelOf: (register: Register) => string): object[] =>
    grouped(registers, labelOf)
      .sort((first, second) => labelOf(first).localeCompare(labelOf(second), 'en'))
      .map((each) => outcomeBar(labelOf(each), each.outcomes));
  const worst = registers
    .filter(({ outcomes }) => unnoticed(outcomes) > 0)
    .sort((first, second) => unnoticed(second.outcomes) - unnoticed(first.outcomes))
    .slice(0, WORST_REGISTERS);
  const layers = network?.layers.map(({ name, outcomes }) => outcomeBar(name, outcomes));
  return [
    ...(layers ? [{ title: 'Outcomes by layer', heading: 'Layer', ...table(layers) }] : []),
    { title: 'Outcomes by part', heading: 'Part', ...table(groupedBy(partLabel)) },
    { title: 'Outcomes by kind of register', heading: 'Registers', ...table(groupedBy(roleLabel)) },
    {
      title: 'The registers with the most unnoticed faults',
      heading: 'Register',
      ...table(worst.map(({ path, outcomes }) => outcomeBar(path, outcomes))),
    },
  ];
}

function provenanceView(results: Results, options: SummaryOptions): object {
  const { id, provenance, network } = results.campaign;
  const { inputs = [] } = provenance ?? {};
  return {
    ...provenance,
    id,
    reportVersion: OUR_VERSION,
    command: repeatCommand(results, options),
    inputs: [
      ...inputs.map((input) => ({ ...input, hashed: HASHED[input.hashed] })),
      ...(network
        ? [
            {
              role: 'Network',
              name: network.model,
              sha256: network.sha256,
              hashed: 'the model together with any weights in other files',
            },
          ]
        : []),
    ],
  };
}

/** Handlebars escapes every value, so users' names stay text. */
export function htmlReport(results: Results, options: SummaryOptions = {}): string {
  const { campaign, outcomes, registers, silent } = results;
  const summary = summarize(results, options);
  const page = readFileSync(new URL('campaign.html.hbs', import.meta.url), 'utf8');
  return libraries.handlebars().compile(page)({
    design: campaign.design,
    conclusion: conclude(results, summary),
    parameters: Object.entries(campaign.parameters).map(
      ([key, value]) => `${flagOf(key)} ${value}`,
    ),
    tried: describeFaults(results),
    notice: NO_CERTIFICATE,
    warnings: summary.warnings,
    remarks: remarksOn(results),
    confidence:
      summary.rates.masked?.low !== undefined &&
      `${Number((100 * summary.confidence).toFixed(4))}%`,
    outcomes: OUTCOMES.map((name) => ({
      name,
      ...OUTCOME_LABELS[name],
      count: countText(outcomes[name]),
      rate: estimateText(summary.rates[name]),
    })),
    coverage: estimateText(summary.diagnosticCoverage),
    unnoticed: estimateText(unnoticedRate(results, summary.confidence)),
    flipFlops: countText(campaign.flipFlops),
    fit: summary.fit && {
      given: options.rawFit,
      raw: fitText(summary.fit.raw),
      unprotected: estimateText(summary.fit.unprotected, fitText),
      residual: estimateText(summary.fit.residual, fitText),
    },
    network: summary.network && networkView(summary.network),
    tables: outcomeTables(results, summary),
    hitPes: registers.some(({ row }) => row !== undefined),
    heat: heatMap(results),
    bits: bitCharts(results),
    silentCount: countText(outcomes.silent),
    silent: table(
      silent.map((upsets) => ({
        name: upsets.join(' and '),
        command: replayCommand(results, upsets),
      })),
    ),
    assumptions: summary.assumptions,
    provenance: provenanceView(results, options),
  });
}
