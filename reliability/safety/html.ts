import { readFileSync } from 'node:fs';
import { times } from '../../core/arrays.js';
import { libraries } from '../../host/libraries.js';
import { grouped, type Outcomes, type Results, totalOf } from '../faults/campaign/results.js';
import { OUTCOMES } from '../faults/fault.js';
import { type Fate, FATES } from '../faults/network/impact.js';
import { estimateText, fitText, rateText } from './figure-text.js';
import type { LayerSummary, NetworkSummary } from './layers.js';
import {
  describeFaults,
  NO_CERTIFICATE,
  remarksOn,
  replayCommand,
  summarize,
  type SummaryOptions,
} from './summary.js';

const WORST_REGISTERS = 20;
/** A larger grid is drawn with several PEs to a cell. */
const MAX_CELLS = 64;

const MEANINGS = {
  masked: 'Results right, no alarm',
  falseAlarm: 'Results right, but an alarm',
  detected: 'Results wrong or missing, and an alarm',
  silent: 'Results wrong, and no alarm',
  hang: 'The job never ends, and no alarm',
};

const number = (value: number): string => value.toLocaleString('en-US');
const missed = ({ silent, hang }: Outcomes): number => silent + hang;

/** A row of a table, or a column of a chart. */
function entry(label: string, outcomes: Outcomes): object {
  const total = totalOf(outcomes);
  const shares = OUTCOMES.map((name) => ({
    name,
    count: number(outcomes[name]),
    weight: outcomes[name] / (total || 1),
  }));
  const title = `${label}: ${shares.map(({ name, count }) => `${count} ${name}`).join(', ')}`;
  return { label, total: number(total), shares, title };
}

/** Each PE's share of faults that spoil a result unnoticed. */
function heatMap({ registers }: Results): object | undefined {
  const inPes = registers.flatMap(({ row, col, outcomes }) =>
    row === undefined || col === undefined ? [] : [{ row, col, outcomes }],
  );
  if (inPes.length === 0) return undefined;
  const [height, width] = (['row', 'col'] as const).map(
    (axis) => 1 + inPes.reduce((most, pe) => Math.max(most, pe[axis]), 0),
  );
  const step = Math.ceil(Math.max(height, width) / MAX_CELLS);
  const keyOf = ({ row, col }: { row: number; col: number }): string =>
    `${Math.floor(row / step)} ${Math.floor(col / step)}`;
  const cells = new Map(grouped(inPes, keyOf).map((cell) => [keyOf(cell), cell.outcomes]));
  const rateOf = (outcomes: Outcomes): number => missed(outcomes) / totalOf(outcomes);
  const worst = Math.max(...[...cells.values()].map(rateOf));
  const cols = Math.ceil(width / step);
  return {
    cols,
    step: step > 1 && step,
    worst: rateText(worst),
    cells: times(Math.ceil(height / step) * cols, (at) => {
      const place = { row: Math.floor(at / cols) * step, col: (at % cols) * step };
      const outcomes = cells.get(keyOf(place));
      const name = `Row ${place.row}, column ${place.col}`;
      if (!outcomes) return { empty: true, title: `${name}: no fault was drawn` };
      const title = `${name}: ${number(missed(outcomes))} of ${number(totalOf(outcomes))} unnoticed`;
      return { title, heat: (rateOf(outcomes) / (worst || 1)).toFixed(3) };
    }),
  };
}

const FATE_LABELS: Record<Fate, string> = {
  array: 'In the array',
  requantisation: 'By requantisation',
  activation: 'By an activation or pool',
  later: 'In a later layer',
  output: 'Not: an output changes',
  none: 'No output',
};

function layerView(network: NetworkSummary): object {
  const rowOf = (layer: LayerSummary): object => ({
    ...entry(layer.name, layer.outcomes),
    top1: estimateText(layer.top1),
    top5: estimateText(layer.top5),
    changed: estimateText(layer.changed),
    unnoticed: estimateText(layer.unnoticed),
    fit: layer.fit !== undefined && estimateText(layer.fit, fitText),
    fates: FATES.map((name) => ({
      name,
      count: number(layer.fates[name]),
      weight: layer.fates[name] / (layer.faults || 1),
    })),
  });
  return {
    total: rowOf(network),
    rows: [...network.layers, network].map(rowOf),
    fates: FATES.map((name) => ({ name, label: FATE_LABELS[name] })),
    exposure: network.exposure?.toExponential(2),
  };
}

/** One page that needs no other file. Handlebars escapes every value. */
export function htmlReport(results: Results, options?: SummaryOptions): string {
  const { campaign, outcomes, registers, bits, silent } = results;
  const summary = summarize(results, options);
  const kindOf = ({ part, role }: { part: string; role: string }): string => `${part}: ${role}`;
  const kinds = grouped(registers, kindOf).sort((a, b) => kindOf(a).localeCompare(kindOf(b), 'en'));
  const worst = registers
    .toSorted((a, b) => missed(b.outcomes) - missed(a.outcomes))
    .slice(0, WORST_REGISTERS);
  const page = readFileSync(new URL('campaign.html.hbs', import.meta.url), 'utf8');
  return libraries.handlebars().compile(page)({
    campaign,
    tried: describeFaults(results),
    notice: NO_CERTIFICATE,
    remarks: remarksOn(results),
    warnings: summary.warnings,
    intervals:
      summary.rates.masked?.low !== undefined &&
      `${Number((100 * summary.confidence).toFixed(4))}%`,
    names: OUTCOMES,
    outcomes: OUTCOMES.map((name) => ({
      name,
      meaning: MEANINGS[name],
      count: number(outcomes[name]),
      rate: estimateText(summary.rates[name]),
    })),
    coverage: estimateText(summary.diagnosticCoverage),
    fit: summary.fit && {
      raw: fitText(summary.fit.raw),
      unprotected: estimateText(summary.fit.unprotected, fitText),
      residual: estimateText(summary.fit.residual, fitText),
    },
    assumptions: summary.assumptions,
    tables: [
      ...(summary.network
        ? [
            {
              title: 'By layer',
              rows: summary.network.layers.map(({ name, outcomes }) => entry(name, outcomes)),
            },
          ]
        : []),
      {
        title: 'By part',
        rows: grouped(kinds, ({ part }) => part).map((each) => entry(each.part, each.outcomes)),
      },
      {
        title: 'By kind of register',
        rows: kinds.map((each) => entry(kindOf(each), each.outcomes)),
      },
      {
        title: 'The registers with the most unnoticed faults',
        rows: worst.map((each) => entry(each.path, each.outcomes)),
      },
    ],
    network: summary.network && layerView(summary.network),
    heat: heatMap(results),
    charts: kinds
      .map((kind) => ({
        title: kindOf(kind),
        hit: bits.filter((bit) => kindOf(bit) === kindOf(kind)),
      }))
      .filter(({ hit }) => hit.length > 1)
      .map(({ title, hit }) => ({
        title,
        first: hit[0].bit,
        last: hit[hit.length - 1].bit,
        columns: hit.map((each) => entry(`Bit ${each.bit}`, each.outcomes)),
      })),
    silentCount: number(outcomes.silent),
    silent: silent.map((upsets) => ({
      name: upsets.join(' and '),
      command: replayCommand(results, upsets),
    })),
  });
}
