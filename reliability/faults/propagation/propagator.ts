// A propagator works out a single fault's effect by arithmetic, without simulating cycles.
import type { Program } from '../../../compiler/program.js';
import type { Effect } from '../../../core/effect.js';
import type { Action } from '../../../golden/state.js';
import type { Circuit } from '../../../sim/circuit.js';
import type { Stimulus } from '../stimulus/driver.js';

/**
 * Returns the effect of a bit that flips at the start of a cycle, or is stuck from then on. It returns
 * nothing if only the cycle model can tell. With `unvoted`, the register is the first of three copies,
 * and the fault hits all three.
 */
export type Propagator = (
  register: number,
  bit: number,
  cycle: number,
  unvoted?: boolean,
) => Effect | undefined;

/** A circuit with the propagators that its design has. */
export interface InjectableCircuit extends Circuit {
  /** Builds a propagator for a recorded stimulus, if the design has one for this action. */
  propagator(stimulus: Stimulus, action: Action): Propagator | undefined;
  /** Builds a propagator for a program that runs without stalls. It needs no recorded stimulus. */
  programPropagator?: (program: Program, action: Action) => Propagator;
}
