// A propagator works out a single fault's effect by arithmetic, without simulating cycles.
import type { MatrixUnit } from '../../../compiler/target.js';
import type { Effect } from '../../../core/effect.js';
import type { Model } from '../../../golden/model.js';
import type { Action } from '../../../golden/state.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import type { Circuit } from '../../../sim/circuit.js';
import type { Stimulus } from '../stimulus/driver.js';
import type { Playback } from '../stimulus/playback.js';

/**
 * Returns the effect of a bit that flips at the start of a cycle, or is stuck from then on. It returns
 * nothing if only the cycle model can tell. With `unvoted`, the register is the first of three copies,
 * and the fault hits all three. The effect then only has to show whether the fault does harm.
 */
export type Propagator = (
  register: number,
  bit: number,
  cycle: number,
  unvoted?: boolean,
) => Effect | undefined;

export interface GemmToStream {
  product: LayerProduct;
  mode: string | undefined;
  unit: MatrixUnit;
  /** All GEMMs of a circuit share this model. */
  model: Model;
}

/** One GEMM of a network, ready for faults. Making it costs almost nothing. */
export interface StreamedGemm {
  playback(): Playback;
  propagator?(action: Action): Propagator | undefined;
}

/** A circuit with the propagators that its design has. */
export interface InjectableCircuit extends Circuit {
  /** Builds a propagator for a recorded stimulus, if the design has one for this action. */
  propagator(stimulus: Stimulus, action: Action, itemised?: boolean): Propagator | undefined;
  /** Opens one GEMM of a network with no recording. If it cannot, the GEMM is recorded. */
  streamGemm?: (gemm: GemmToStream) => StreamedGemm | undefined;
}

type Builder<Built> = (
  hardware: Built,
  stimulus: Stimulus,
  action: Action,
  itemised: boolean,
) => Propagator | undefined;

/** Joins a design's propagator for flips with its propagator for stuck bits. */
export function byAction<Built>(flips: Builder<Built>, stuck: Builder<Built>): Builder<Built> {
  return (hardware, stimulus, action, itemised) =>
    (action === 'flip' ? flips : stuck)(hardware, stimulus, action, itemised);
}
