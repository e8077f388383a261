// A propagator works out a single fault's effect by arithmetic, without simulating cycles.
import type { Program } from '../../../compiler/program.js';
import type { Effect } from '../../../core/effect.js';
import type { Action } from '../../../golden/state.js';
import type { Circuit } from '../../../sim/circuit.js';
import type { Stimulus } from '../stimulus/driver.js';

/**
 * The effect of a bit that flips at the start of a cycle, or sticks from then on; or nothing if only the
 * cycle model can tell. With `unvoted`, the register is the first of three copies, and all three are hit.
 */
export type Propagator = (
  register: number,
  bit: number,
  cycle: number,
  unvoted?: boolean,
) => Effect | undefined;

/** A circuit with the propagators that its design has. */
export interface InjectableCircuit extends Circuit {
  /** A shortcut through the cycle model for single upsets. */
  propagator(stimulus: Stimulus, action: Action): Propagator | undefined;
  /** The same for a plan at full rate, with no need to record it first. */
  programPropagator?: (program: Program, action: Action) => Propagator;
}
