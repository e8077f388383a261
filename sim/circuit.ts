import type { Compilable } from '../compiler/compile.js';
import { InputError } from '../core/errors.js';
import type { ArrayLayout } from '../generators/array/layout.js';
import type { Hardware } from '../generators/hardware.js';
import type { Reference } from '../generators/proof.js';
import type { Model } from '../golden/model.js';
import type { Bench } from './verify/bench.js';

/** A design with its parameters chosen. Every command works on one of these, whatever the design. */
export interface Circuit extends Compilable {
  hardware: Hardware;
  model(): Model;
  bench(): Bench;
  /** The plain arithmetic that `prove` compares the results with. Absent on a block. */
  reference?: Reference;
  /** Present if the design is a weight-stationary array. */
  grid?: ArrayLayout;
}

/** Returns the weight-stationary grid, or refuses the design on behalf of the command `what`. */
export function anyGridOf({ design, grid }: Circuit, what: string): ArrayLayout {
  if (grid) return grid;
  throw new InputError(
    `${what} needs a weight-stationary array, and ${design} is none. Use array, ftmu, strait or float-array.`,
  );
}

/** Returns the weight-stationary grid if it computes in integers, or refuses the design. */
export function gridOf({ design, grid }: Circuit, what: string): ArrayLayout {
  if (grid && !grid.float) return grid;
  throw new InputError(
    `${what} needs a weight-stationary array of integers, and ${design} is none. Use array, ftmu or strait.`,
  );
}
