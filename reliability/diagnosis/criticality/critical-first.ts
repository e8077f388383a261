// Generates stuck-at patterns that test a ranking's critical faults before the others.
import { InputError } from '../../../core/errors.js';
import type { PeSource } from '../../../generators/array/pe.js';
import { type GateFault, listFaults, OUTPUT } from '../../gates/faults.js';
import { peLogic } from '../../gates/pe-logic.js';
import { FaultSimulator, undetected } from '../../gates/simulator.js';
import { generateTests } from '../atpg/patterns.js';
import { type PeTests, peTests, type StuckTests } from '../atpg/pe-tests.js';
import type { RankedFaults } from './ranking.js';
import { netlistDigest } from './study.js';

export interface CriticalTests extends PeTests {
  /**
   * The number of critical faults, and of leading stuck-at patterns that test the testable ones.
   */
  critical: Record<'faults' | 'patterns', number>;
}

/**
 * A ranking lists faults on nets. A fault on a gate's input pin counts as critical if the same
 * fault on the pin's net is.
 */
export async function criticalFirst(
  source: PeSource,
  ranking: RankedFaults,
): Promise<CriticalTests> {
  const [pe] = await peLogic(source);
  if (ranking.netlist !== netlistDigest(pe))
    throw new InputError(
      'The ranking was made for other gates than this PE has. Give atpg the same design as rank.',
    );
  const listed = new Set(
    ranking.faults.filter(({ critical }) => critical).map(({ net, value }) => 2 * net + value),
  );
  const isCritical = ({ gate, pin, value }: GateFault): boolean =>
    pin === OUTPUT
      ? listed.has(2 * gate + value)
      : listed.has(2 * pe.gates[gate].inputs[pin] + value);
  const critical = { faults: listFaults(pe).filter(isCritical).length, patterns: 0 };
  const inTwoRounds: StuckTests = async (view, faults, random) => {
    const first = await generateTests(view, faults.filter(isCritical), random);
    const rest = undetected(
      new FaultSimulator(view),
      first.patterns,
      faults.filter((fault) => !isCritical(fault)),
    );
    const second = await generateTests(view, rest, random);
    critical.patterns = first.patterns.length;
    return {
      patterns: [...first.patterns, ...second.patterns],
      untestable: [...first.untestable, ...second.untestable],
      missed: [...first.missed, ...second.missed],
    };
  };
  return { ...(await peTests(source, inTwoRounds)), critical };
}
