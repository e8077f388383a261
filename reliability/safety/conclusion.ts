// The three sentences that open a report: how often a fault goes unnoticed, what that means, and where to look.
import type { Estimate } from '../../core/statistics.js';
import { counted } from '../../core/wording.js';
import { grouped, type Outcomes, type Results } from '../faults/campaign/results.js';
import { estimateText, fitText, rateText } from './figure-text.js';
import { partLabel } from './labels.js';
import { allFaults, sharesOf } from './shares.js';
import type { Summary } from './summary.js';

/** Counts the faults that corrupt or stop a result with no alarm. */
export function unnoticed({ silent, hang }: Pick<Outcomes, 'silent' | 'hang'>): number {
  return silent + hang;
}

export function unnoticedRate(results: Results, confidence: number): Estimate | null {
  return sharesOf(results, confidence)(unnoticed, allFaults);
}

export function conclude(results: Results, summary: Summary): string[] {
  return [riskSentence(results, summary), coverageSentence(summary), placeSentence(results)];
}

function riskSentence(results: Results, { confidence, fit }: Summary): string {
  const rate = unnoticedRate(results, confidence);
  const faults = `${counted(results.faults, 'fault')} injected into this ${results.campaign.design}`;
  if (unnoticed(results.outcomes) > 0) {
    const inFit = fit?.residual ? `, which is ${fitText(fit.residual.value)} FIT` : '';
    const padded = (results.padding?.silent ?? 0) / unnoticed(results.outcomes);
    const inPadding = padded > 0 ? `; ${rateText(padded)} of those corrupted only padding` : '';
    return `Of the ${faults}, ${estimateText(rate)} corrupted or stopped a result with no alarm${inFit}${inPadding}.`;
  }
  const bound =
    rate?.high === undefined ? '' : `, which puts that rate below ${rateText(rate.high)}`;
  return `None of the ${faults} corrupted or stopped a result with no alarm${bound}.`;
}

function coverageSentence({ diagnosticCoverage, network }: Summary): string {
  if (!diagnosticCoverage)
    return 'No fault could have harmed a result, so this workload says nothing about the diagnostic coverage.';
  const coverage = `The diagnostic coverage is ${estimateText(diagnosticCoverage)}`;
  if (!network) return `${coverage}: that share of the harmful faults was detected or corrected.`;
  return `${coverage}, and ${estimateText(network.unnoticed)} of all faults gave the network a wrong answer or none, with no alarm.`;
}

function placeSentence({ registers, outcomes, campaign }: Results): string {
  const total = unnoticed(outcomes);
  if (total === 0) {
    const part =
      campaign.part === undefined
        ? ''
        : ` in the ${partLabel({ part: campaign.part }).toLowerCase()}`;
    return `This holds for these faults in flip-flops and memories${part}, and says nothing about faults in the logic gates.`;
  }
  const [worst] = grouped(registers, partLabel).sort(
    (first, second) => unnoticed(second.outcomes) - unnoticed(first.outcomes),
  );
  const share = rateText(unnoticed(worst.outcomes) / total);
  return `The part to protect first is the ${partLabel(worst).toLowerCase()}, with ${share} of the unnoticed faults.`;
}
