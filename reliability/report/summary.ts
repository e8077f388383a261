// The figures that a report gives, and what they rest on.
import { counted, shellWord } from '../../core/wording.js';
import { type Outcome, OUTCOMES } from '../faults/fault.js';
import type { Results } from '../faults/results.js';
import { type NetworkSummary, summarizeNetwork } from './layers.js';
import { DEFAULT_CONFIDENCE, type Estimate, type Share, wilson } from './statistics.js';

export interface SummaryOptions {
  confidence?: number;
  /** The raw upset rate of the flip-flops, in FIT for each 10^6 of them. */
  rawFit?: number;
  /** MHz, for a network's exposure. */
  clock?: number;
}

export const DEFAULT_CLOCK = 1000;

export interface Summary {
  confidence: number;
  rates: Record<Outcome, Estimate | null>;
  /** Of the faults that spoil or stop a result, the share that raises the alarm. */
  diagnosticCoverage: Estimate | null;
  /** Failures in 10^9 hours: all that spoil or stop a result, and those without an alarm. */
  fit?: { raw: number; unprotected: Estimate | null; residual: Estimate | null };
  network?: NetworkSummary;
  assumptions: string[];
}

export const NO_CERTIFICATE = 'These figures are inputs to a safety case, not a certificate.';

export function summarize(
  results: Results,
  { confidence = DEFAULT_CONFIDENCE, rawFit, clock = DEFAULT_CLOCK }: SummaryOptions = {},
): Summary {
  const { campaign, faults, outcomes } = results;
  const share: Share = (hits, trials, scale = 1) => {
    if (trials === 0) return null;
    const [low, high] = wilson(hits, trials, confidence).map((bound) => bound * scale);
    return { value: (hits / trials) * scale, ...(!campaign.exhaustive && { low, high }) };
  };
  const missed = outcomes.silent + outcomes.hang;
  const harmful = outcomes.detected + missed;
  const raw = ((rawFit ?? 0) * campaign.flipFlops) / 1e6;
  const fit = {
    raw,
    unprotected: share(harmful, faults, raw),
    residual: share(missed, faults, raw),
  };
  return {
    confidence,
    rates: Object.fromEntries(
      OUTCOMES.map((name) => [name, share(outcomes[name], faults)]),
    ) as Summary['rates'],
    diagnosticCoverage: share(outcomes.detected, harmful),
    ...(rawFit !== undefined && { fit }),
    network: summarizeNetwork(results, share, rawFit === undefined ? undefined : raw, clock),
    assumptions: assumptionsOf(results, rawFit, clock),
  };
}

function assumptionsOf(
  { campaign, shard }: Results,
  rawFit: number | undefined,
  clock: number,
): string[] {
  const { kind, part, flipFlops, cycles, deadline, network } = campaign;
  const where = `${counted(flipFlops, 'flip-flop')} and memory bits${part ? ` of the part ${part}` : ''}`;
  const when =
    kind === 'flip' ? `in each of ${counted(cycles, 'cycle')}` : 'from the first cycle on';
  return [
    `Faults are equally likely in all ${where}, ${when}. Logic, clock and reset have none.`,
    'The figures hold for this data and this traffic. Other data masks other faults.',
    `Any wrong output bit is a failure, and so is a run that has not ended ${network ? 'four pipeline lengths after its time' : `by cycle ${deadline}`}. What a fault leaves behind after that is not counted.`,
    ...(network
      ? [
          `The outcomes are those at the array's ports, over ${counted(network.samples, 'sample')}. The host has no faults, resets the array before each GEMM, and counts results whatever their tlast.`,
          `A class changes against the fault-free quantised network's, right or wrong. An inference takes ${counted(network.inferenceCycles, 'cycle')}, at ${clock} MHz.`,
        ]
      : []),
    'An alarm at any time in the run counts as detection, and the system is taken to act on it.',
    ...(rawFit === undefined
      ? []
      : [
          `The raw rate is ${rawFit} FIT for each 10^6 bits, as you gave it, and the hardware runs this work all the time.`,
        ]),
    ...(shard.count > 1
      ? [
          `This is only shard ${shard.index} of ${shard.count}. Merge all of them before using a rate.`,
        ]
      : []),
  ];
}

/** What was tried, as a phrase. */
export function describeFaults({
  campaign: { kind, upsets, exhaustive, seed, network },
  faults,
}: Results): string {
  const range = upsets.min === upsets.max ? String(upsets.min) : `${upsets.min} to ${upsets.max}`;
  const each = upsets.max > 1 ? ` of ${range} upsets each` : '';
  const where = network ? ` in ${counted(network.samples, 'sample')} of ${network.model}` : '';
  return `${counted(faults, `${kind} fault`)}${each}${where}, ${exhaustive ? 'exhaustive' : `drawn with seed ${seed}`}`;
}

export function replayCommand({ campaign }: Results, upsets: readonly string[]): string {
  return [campaign.command, ...upsets.map((upset) => `--replay ${shellWord(upset)}`)].join(' ');
}

/** "12.3% (11.9% to 12.7%)". A rate is never rounded to look like none or all. */
export function estimateText(
  estimate: Estimate | null,
  format: (value: number) => string = rateText,
): string {
  if (!estimate) return 'none to judge by';
  const { value, low, high } = estimate;
  return (
    format(value) +
    (low === undefined || high === undefined ? '' : ` (${format(low)} to ${format(high)})`)
  );
}

export function rateText(rate: number): string {
  const nearness = Math.min(rate, 1 - rate) || 1;
  return `${(100 * rate).toFixed(Math.max(2, Math.ceil(-Math.log10(100 * nearness)) + 1))}%`;
}

export function fitText(fit: number): string {
  return String(Number(fit.toPrecision(3)));
}
