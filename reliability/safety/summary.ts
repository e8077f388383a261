// Works out the figures of a report, and lists the assumptions behind them.
import { DEFAULT_CONFIDENCE, type Estimate } from '../../core/statistics.js';
import { counted, quoted, shellWord } from '../../core/wording.js';
import type { Results } from '../faults/campaign/results.js';
import { type Outcome, OUTCOMES } from '../faults/fault.js';
import { findFaultModel } from '../faults/fault-models.js';
import { rateText } from './figure-text.js';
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
    assumptions: assumptionsOf(results, rawFit, clock),
    warnings: warningsOn(results, figures),
  };
}

function assumptionsOf(
  { campaign, shard }: Results,
  rawFit: number | undefined,
  clock: number,
): string[] {
  const { kind, part, flipFlops, cycles, deadline, network } = campaign;
  const where = `${counted(flipFlops, 'flip-flop')} and memory bits${part ? ` of the part ${part}` : ''}`;
  const when = findFaultModel(kind).permanent
    ? 'from the first cycle on'
    : `in each of ${counted(cycles, 'cycle')}`;
  return [
    `Faults are equally likely in all ${where}, ${when}. Logic, clock and reset have none.`,
    'The figures hold for this data and this traffic. Other data masks other faults.',
    `Any wrong output bit is a failure, and so is a run that has not ended ${network ? 'four pipeline lengths after its time' : `by cycle ${deadline}`}. What a fault leaves behind after that is not counted.`,
    ...(network
      ? [
          `The outcomes are those at the array's ports, over ${counted(network.samples, 'sample')}. The host has no faults, resets the array before each GEMM, and counts results whatever their tlast.`,
          'The samples are taken to be a random draw of the inputs that the network will meet.',
          ...outputsAssumption(network.outputs),
          `A class changes against the fault-free quantised network's, right or wrong. An inference takes ${counted(network.inferenceCycles, 'cycle')}, at ${clock} MHz.`,
        ]
      : []),
    'An alarm at any time in the run counts as detection, and the system is taken to act on it.',
    'Diagnostic coverage counts the faults that are detected or that a vote corrects. One that this work did not excite counts neither way.',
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

function outputsAssumption(outputs: string[] = []): string[] {
  if (outputs.length < 2) return [];
  const [first, ...others] = outputs.map(quoted);
  return [
    `The class is read from the output ${first}. Any change in ${others.join(', ')} is a wrong answer too.`,
  ];
}

/** Says in sentences what the five outcomes leave out: corrections, padding and utilisation. */
export function remarksOn({ campaign, outcomes, corrected, padding }: Results): string[] {
  const number = (count: number): string => count.toLocaleString('en-US');
  const remarks: string[] = [];
  if (corrected) {
    const right = outcomes.masked + outcomes.falseAlarm;
    remarks.push(
      `A vote corrected ${number(corrected)} of the ${counted(right, 'fault')} with right results.`,
    );
  }
  const padded = (['silent', 'detected'] as const).flatMap((name) =>
    padding?.[name]
      ? `${number(padding[name])} of the ${number(outcomes[name])} ${name} faults`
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
  const part = samples < available ? `${samples.toLocaleString('en-US')} of ` : '';
  const where = network ? ` in ${part}${counted(available, 'sample')} of ${network.model}` : '';
  return `${counted(faults, `${kind} fault`)}${each}${where}, ${exhaustive ? 'exhaustive' : `drawn with seed ${seed}`}`;
}

export function replayCommand({ campaign }: Results, upsets: readonly string[]): string {
  return [campaign.command, ...upsets.map((upset) => `--replay ${shellWord(upset)}`)].join(' ');
}
