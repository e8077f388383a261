import type { Target } from '../compiler/target.js';
import { InputError } from '../core/errors.js';
import type { ArrayLayout } from '../generators/array/layout.js';
import type { Hardware } from '../generators/hardware.js';
import type { Reference } from '../generators/proof.js';
import type { Model } from '../golden/model.js';
import type { Bench } from './verify/bench.js';

/** A design with its parameters chosen. Every command works on one of these, whatever the design. */
export interface Circuit {
  design: string;
  hardware: Hardware;
  model(): Model;
  bench(): Bench;
  /** Absent on a block, which computes nothing by itself. */
  target?: Target;
  /** What `prove` holds the results to. Absent on a block. */
  reference?: Reference;
  /** On a weight-stationary array. */
  grid?: ArrayLayout;
}

/** `what` names the command that needs it. */
export function anyGridOf({ design, grid }: Circuit, what: string): ArrayLayout {
  if (grid) return grid;
  throw new InputError(
    `${what} needs a weight-stationary array, and ${design} is none. Use array, ftmu, strait or float-array.`,
  );
}

/** The same, of integers. */
export function gridOf({ design, grid }: Circuit, what: string): ArrayLayout {
  if (grid && !grid.float) return grid;
  throw new InputError(
    `${what} needs a weight-stationary array of integers, and ${design} is none. Use array, ftmu or strait.`,
  );
}
