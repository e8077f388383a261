// What a campaign's figures assume, as sentences for an assessor.
import { counted, quoted } from '../../core/wording.js';
import type { Campaign, Results } from '../faults/campaign/results.js';
import { findFaultModel } from '../faults/fault-models.js';

/** `clock` is in MHz, and `rawFit` in FIT for each 10^6 bits. */
export function listAssumptions(
  { campaign, shard }: Results,
  rawFit: number | undefined,
  clock: number,
): string[] {
  const { kind, part, flipFlops, cycles, deadline, network } = campaign;
  const where = `${counted(flipFlops, 'flip-flop')} and memory bits${part ? ` of the part "${part}"` : ''}`;
  const when = findFaultModel(kind).permanent
    ? 'and lasts from the first cycle on'
    : `and in each of ${counted(cycles, 'cycle')}`;
  const late = network ? 'four pipeline lengths after it should have' : `by cycle ${deadline}`;
  return [
    `A fault is equally likely in each of ${where}, ${when}. The logic gates, the clock and the reset have no faults.`,
    'The figures hold for this data and this traffic. Other data would mask other faults.',
    `Any wrong output bit is a failure, and so is a run that has not ended ${late}. Wrong state that outlasts the run is not counted.`,
    ...(network ? networkAssumptions(network, clock) : []),
    'An alarm at any time in the run counts as detection, and the system is assumed to act on it.',
    'Diagnostic coverage counts the faults that are detected or that a vote corrects. A fault that this workload did not excite counts neither for it nor against it.',
    rawFit !== undefined &&
      `The raw upset rate is ${rawFit} FIT for each million bits, as given with --raw-fit, and the hardware runs this workload all the time.`,
    shard.count > 1 &&
      `This is only shard ${shard.index} of ${shard.count}. Merge all the shards before you use a rate.`,
  ].filter((sentence) => sentence !== false);
}

function networkAssumptions(
  network: NonNullable<Campaign['network']>,
  clock: number,
): (string | false)[] {
  const { samples, inferenceCycles, outputs = [] } = network;
  const [first, ...others] = outputs.map(quoted);
  return [
    `The outcomes are those at the array's ports, over ${counted(samples, 'sample')}. The host has no faults, resets the array before each GEMM, and counts results without reading tlast.`,
    'The samples are assumed to be a random draw of the inputs that the network will meet.',
    others.length > 0 &&
      `The class is read from the output ${first}. Any change in ${others.join(', ')} is a wrong answer too.`,
    "A class counts as changed if it differs from the fault-free quantised network's, whether or not that was right.",
    `An inference takes ${counted(inferenceCycles, 'cycle')}, at ${clock} MHz.`,
  ];
}
