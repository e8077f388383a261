// Works out the figures of a report, and lists the assumptions behind them.
import { DEFAULT_CONFIDENCE, type Estimate } from '../../core/statistics.js';
import { counted } from '../../core/wording.js';
import type { Results } from '../faults/campaign/results.js';
import { type Outcome, OUTCOMES } from '../faults/fault.js';
import { listAssumptions } from './assumptions.js';
import { countText, rateText } from './figure-text.js';
import { type NetworkSummary, summarizeNetwork } from './layers.js';
import { allFaults, type Counter, sharesOf } from './shares.js';
import { type NamedEstimates, warningsOn } from './warnings.js';

export interface SummaryOptions {
  confidence?: number;
  /** The raw upset rate of the flip-flops, in FIT for each 10^6 of them. */
  rawFit?: number;
  /** The clock frequency in MHz, which sets how long an inference is exposed to upsets. */
  clock?: number;
}

export const DEFAULT_CLOCK = 1000;

export interface Summary {
  confidence: number;
  rates: Record<Outcome, Estimate | null>;
  /**
   * The share that is detected or corrected, of the faults that corrupt or stop a result or would
   * without a vote.
   */
  diagnosticCoverage: Estimate | null;
  /**
   * Rates in FIT: all upsets (`raw`), those that corrupt or stop a result (`unprotected`), and those
   * that also raise no alarm (`residual`).
   */
  fit?: { raw: number; unprotected: Estimate | null; residual: Estimate | null };
  network?: NetworkSummary;
  assumptions: string[];
  /** Sentences on any figure that is less certain than it looks. */
  warnings: string[];
}

export const NO_CERTIFICATE = 'These figures are inputs to a safety case, not a certificate.';

const missed: Counter = ({ silent, hang }) => silent + hang;
const harmful: Counter = ({ detected, silent, hang }) => detected + silent + hang;
const covered: Counter = ({ detected, corrected }) => detected + corrected;
const dangerous: Counter = (counts, layer) => covered(counts, layer) + missed(counts, layer);

export function summarize(
  results: Results,
  { confidence = DEFAULT_CONFIDENCE, rawFit, clock = DEFAULT_CLOCK }: SummaryOptions = {},
): Summary {
  const share = sharesOf(results, confidence);
  const raw = ((rawFit ?? 0) * results.campaign.flipFlops) / 1e6;
  const fit = {
    raw,
    unprotected: share(harmful, allFaults, raw),
    residual: share(missed, allFaults, raw),
  };
  const rates = Object.fromEntries(
    OUTCOMES.map((name) => [name, share((counts) => counts[name], allFaults)]),
  ) as Summary['rates'];
  const diagnosticCoverage = share(covered, dangerous);
  const network = summarizeNetwork(results, share, rawFit === undefined ? undefined : raw, clock);
  const figures: NamedEstimates = [
    ...OUTCOMES.map((name): NamedEstimates[number] => [`the rate of ${name}`, rates[name]]),
    ['the diagnostic coverage', diagnosticCoverage],
    ['the top-1 AVF', network?.top1],
    ['the top-5 AVF', network?.top5],
  ];
  return {
    confidence,
    rates,
    diagnosticCoverage,
    ...(rawFit !== undefined && { fit }),
    network,
    assumptions: listAssumptions(results, rawFit, clock),
    warnings: warningsOn(results, figures),
  };
}

/** Says in sentences what the five outcomes leave out: corrections, padding and utilisation. */
export function remarksOn({ campaign, outcomes, corrected, padding }: Results): string[] {
  const remarks: string[] = [];
  if (corrected) {
    const right = outcomes.masked + outcomes.falseAlarm;
    remarks.push(
      `A vote corrected ${countText(corrected)} of the ${counted(right, 'fault')} with right results.`,
    );
  }
  const padded = (['silent', 'detected'] as const).flatMap((name) =>
    padding?.[name]
      ? `${countText(padding[name])} of the ${countText(outcomes[name])} ${name} faults`
      : [],
  );
  if (padded.length > 0)
    remarks.push(
      `Only padding is wrong after ${padded.join(' and ')}, so those never reach your result.`,
    );
  if (campaign.utilisation !== undefined)
    remarks.push(`The utilisation of the multipliers is ${rateText(campaign.utilisation)}.`);
  return remarks;
}

/** Describes the faults that were injected, as a phrase. */
export function describeFaults({
  campaign: { kind, upsets, exhaustive, seed, network },
  faults,
}: Results): string {
  const range = upsets.min === upsets.max ? String(upsets.min) : `${upsets.min} to ${upsets.max}`;
  const each = upsets.max > 1 ? ` of ${range} upsets each` : '';
  const { samples = 0, available = samples } = network ?? {};
  const part = samples < available ? `${countText(samples)} of ` : '';
  const where = network ? ` in ${part}${counted(available, 'sample')} of ${network.model}` : '';
  return `${counted(faults, `${kind} fault`)}${each}${where}, ${exhaustive ? 'exhaustive' : `drawn with seed ${seed}`}`;
}
