// The command lines that repeat a campaign, or one fault of it.
import { shellWord } from '../../core/wording.js';
import type { Results } from '../faults/campaign/results.js';
import { flagPairs } from '../faults/campaign/setup.js';

export function replayCommand({ campaign }: Results, upsets: readonly string[]): string {
  return [campaign.command, ...upsets.map((upset) => `--replay ${shellWord(upset)}`)].join(' ');
}

/** Spells every parameter out, so that it needs no spec file and depends on no default of the design. */
export function repeatCommand(
  { campaign, shard }: Results,
  { confidence, rawFit, clock }: Partial<Record<'confidence' | 'rawFit' | 'clock', number>>,
): string {
  const { command, exhaustive, faults, part, upsets } = campaign;
  const flags = flagPairs([
    exhaustive ? ['exhaustive', true] : ['faults', faults],
    // The command already has `--part buffer`, since that changes the workload.
    ['part', part === 'buffer' ? undefined : part],
    ['upsets', upsets.max > 1 && `${upsets.min}-${upsets.max}`],
    ['shard', shard.count > 1 && `${shard.index}/${shard.count}`],
    ...Object.entries({ confidence, rawFit, clock }),
  ]);
  return [command, ...flags.flat().map((word = '') => shellWord(word))].join(' ');
}
