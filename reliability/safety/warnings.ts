// Warns where a campaign's figures are less certain than they look.
import type { Estimate } from '../../core/statistics.js';
import { counted } from '../../core/wording.js';
import type { Results } from '../faults/campaign/results.js';
import { fewSamplesWarning } from '../faults/network/sample-choice.js';
import { rateText } from './figure-text.js';

export type NamedEstimates = [name: string, estimate: Estimate | null | undefined][];

export function warningsOn(results: Results, figures: NamedEstimates): string[] {
  return [versionWarning(results), sampleWarning(results), marginWarning(results, figures)].filter(
    (warning) => warning !== undefined,
  );
}

function versionWarning({ campaign, corrected }: Results): string | undefined {
  if (corrected !== undefined) return undefined;
  const network = campaign.network
    ? ' It judged only the first output, and its intervals leave out that samples differ.'
    : '';
  return `An earlier Systolith ran these faults, or some of them. It did not count what a vote corrects or what lies in padding, so the coverage may be too low.${network} Run the campaign again for those.`;
}

function sampleWarning({ campaign: { network }, faults }: Results): string | undefined {
  return network && fewSamplesWarning(Math.min(network.samples, faults));
}

/** `--margin` sizes a campaign for the outcomes' rates, so the other figures can miss it. */
function marginWarning({ campaign, shard }: Results, figures: NamedEstimates): string | undefined {
  const { margin, network, faults } = campaign;
  if (margin === undefined || shard.count > 1) return undefined;
  const missed = figures.flatMap(([name, estimate]) => {
    const { low = 0, high = 0 } = estimate ?? {};
    return (high - low) / 2 > margin ? [{ name, reached: (high - low) / 2 }] : [];
  });
  if (missed.length === 0) return undefined;
  const list = missed.map(({ name, reached }) => `${name} (±${rateText(reached)})`).join(', ');
  const worst = Math.max(...missed.map(({ reached }) => reached));
  const needed = Number((1.1 * faults * (worst / margin) ** 2).toPrecision(2));
  const cure = `That takes about ${counted(needed, 'fault')}${network ? ', and perhaps more samples' : ''}: give --faults ${needed}.`;
  return `The margin of ±${rateText(margin)} does not hold for ${list}. ${cure}`;
}
