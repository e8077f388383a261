// Tensors that fault injection changes in place and then restores, and an operator's rule for updating them.
import type { Inputs, Node } from '../../graph.js';
import { isSame } from '../../value.js';

/** A tensor's values with an undo log. Tensors that share one array share one Patchable. */
export class Patchable {
  /** The flat indices written since the last restore. */
  readonly places: number[] = [];
  private readonly before: number[] = [];

  constructor(readonly data: Float64Array) {}

  get isPatched(): boolean {
    return this.places.length > 0;
  }

  setAll(values: Float64Array): void {
    for (let place = 0; place < values.length; place++) this.set(place, values[place]);
  }

  set(place: number, value: number): void {
    if (isSame(this.data[place], value)) return;
    this.places.push(place);
    this.before.push(this.data[place]);
    this.data[place] = value;
  }

  restore(): void {
    for (let at = this.places.length - 1; at >= 0; at--)
      this.data[this.places[at]] = this.before[at];
    this.places.length = this.before.length = 0;
  }
}

/** A node in a fault-free run. */
export interface PatchSite {
  node: Node;
  operands: Inputs;
  /** The inputs that a fault can change: all but the constants. */
  inputs: Patchable[];
  output: Patchable;
  /** Gives a working array, such as a padded input, an undo log that is restored with the tensors'. */
  track: (data: Float64Array) => Patchable;
}

/**
 * Prepares a function that recomputes only the outputs that depend on the inputs' changed places, to
 * the same bits as `run`. Returns undefined if this node must be recomputed whole.
 */
export type PatchRule = (site: PatchSite) => (() => void) | undefined;
