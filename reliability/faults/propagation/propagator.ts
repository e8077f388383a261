// A propagator works out a single fault's effect by arithmetic, without simulating cycles.
import type { Plan } from '../../../compiler/target.js';
import type { Effect } from '../../../core/effect.js';
import type { Action } from '../../../golden/state.js';
import type { Circuit } from '../../../sim/circuit.js';
import type { Scenario } from '../stimulus/driver.js';

/**
 * The effect of a bit that flips at the start of a cycle, or sticks from then on; or nothing if only the
 * cycle model can tell. With `unvoted`, the register is the first of three copies, and all three are hit.
 */
export type Algebra = (
  register: number,
  bit: number,
  cycle: number,
  unvoted?: boolean,
) => Effect | undefined;

/** A circuit with the propagators that its design has. */
export interface InjectableCircuit extends Circuit {
  /** A shortcut through the cycle model for single upsets. */
  algebra(scenario: Scenario, action: Action): Algebra | undefined;
  /** The same for a plan at full rate, with no need to record it first. */
  planAlgebra?: (plan: Plan, action: Action) => Algebra;
}
