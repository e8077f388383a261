// A vote on three copies of a register raises no flag, so no port shows what it corrects.
import { Effect } from '../../../core/effect.js';
import { type Engine, type Fault, isHarmful } from '../fault.js';
import type { Shortcuts } from './model-engines.js';

/** Maps each voted register to its three copies, all as indices into the register list. */
export type Copies = ReadonlyMap<number, readonly number[]>;

export function hitsVoted(fault: Fault, copies: Copies): boolean {
  return fault.some(({ register }) => copies.has(register));
}

/**
 * Counts an outvoted fault as corrected only if it would have done harm without the vote. To find
 * that out, the same fault is put into all three copies.
 */
export function countingVotes(
  engine: Engine,
  copies: Copies,
  { propagator, replayer }: Shortcuts,
): Engine {
  if (copies.size === 0) return engine;
  const copiesOf = (register: number): readonly number[] => copies.get(register) ?? [register];
  function harmsUnvoted(fault: Fault): boolean {
    const [{ register, bit, cycle }] = fault;
    const effect = fault.length === 1 && propagator?.(copiesOf(register)[0], bit, cycle, true);
    if (effect) return isHarmful(effect);
    return replayer().harms(
      fault.flatMap((upset) =>
        copiesOf(upset.register).map((copy) => ({ ...upset, register: copy })),
      ),
    );
  }
  async function judge(fault: Fault): Promise<Effect> {
    const effect = await engine.effectOf(fault);
    if (isHarmful(effect) || !harmsUnvoted(fault)) return effect;
    return Object.assign(new Effect(), { alarm: effect.alarm, corrected: true });
  }
  return {
    effectOf: (fault) => (hitsVoted(fault, copies) ? judge(fault) : engine.effectOf(fault)),
    close: async () => engine.close?.(),
  };
}
