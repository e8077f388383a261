// Reuse factor analysis, after Algorithm 10 of Yi He's dissertation: which outputs use a flip-flop's value.

/** How a flip-flop's value is used. A block diagram and the schedule are enough to write this down. */
export interface Reuse<Unit, Neuron> {
  /** The most cycles for which the flip-flop holds one value. */
  heldCycles: number;
  /** The compute units that take the value in one of those cycles. */
  unitsIn(held: number): Unit[];
  /** The cycles for which a unit goes on using a value that it took (default 1). */
  effectCycles?(unit: Unit): number;
  /** The outputs that the unit works on, `cycle` cycles after it took the value. */
  neuronsOf(unit: Unit, cycle: number, held: number): Neuron[];
}

/**
 * Lists the outputs that a flip corrupts, if it comes after the value has been held for `from` cycles.
 * With `from` at 0, the length of the list is the flip-flop's reuse factor.
 */
export function findFaultyNeurons<Unit, Neuron>(reuse: Reuse<Unit, Neuron>, from = 0): Neuron[] {
  const neurons: Neuron[] = [];
  for (let held = from; held < reuse.heldCycles; held++) {
    for (const unit of reuse.unitsIn(held)) {
      const cycles = reuse.effectCycles?.(unit) ?? 1;
      for (let cycle = 0; cycle < cycles; cycle++)
        neurons.push(...reuse.neuronsOf(unit, cycle, held));
    }
  }
  return neurons;
}
