// Flips a bit in one of the array's own control registers, by playing a GEMM on the cycle model.
import { times } from '../../../core/arrays.js';
import type { Random } from '../../../core/random.js';
import { registersOf } from '../../../generators/registers.js';
import { multiply, type Product } from '../../../golden/product.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { Replayer } from '../../faults/engines/replayer.js';
import { findFaultModel } from '../../faults/fault-models.js';
import type { InjectableCircuit, StreamedGemm } from '../../faults/propagation/propagator.js';
import type { GemmEffect, ResultErrors } from '../../faults/stimulus/results.js';

/** The roles of the registers that steer the result buffer. */
const BUFFER_CONTROL = ['address', 'counter', 'valid'];

export interface ControlFault {
  kind: 'transient';
  iteration: number;
  site: 'control';
  /** The register's path. */
  register: string;
  bit: number;
  /** Which GEMM of the iteration and which of its cycles, as fractions from 0 to 1. */
  when: Record<'gemm' | 'cycle', number>;
}

export function drawControlFault(
  circuit: InjectableCircuit,
  iteration: number,
  random: Random,
): ControlFault {
  const bits = registersOf(circuit.hardware.registers())
    .filter(({ part, role }) => part === 'control' || BUFFER_CONTROL.includes(role))
    .flatMap(({ path, width }) => times(width, (bit) => ({ register: path, bit })));
  return {
    kind: 'transient',
    iteration,
    site: 'control',
    ...random.pick(bits),
    when: { gemm: random.uniform(), cycle: random.uniform() },
  };
}

/** Computes a product from a reset, with one flip. Returns nothing if the array hangs. */
export function playControlFault(
  product: Product,
  circuit: InjectableCircuit,
  { register: path, bit, when }: ControlFault,
): Float64Array | undefined {
  const gemm = circuit.streamGemm?.({
    product: { ...product, offset: 0 } as LayerProduct,
    mode: undefined,
    // Training has no checksum columns, since the guards take their place.
    unit: { ...matrixUnitOf(circuit), checksOn: undefined },
    model: circuit.model(),
  }) as StreamedGemm;
  const playback = gemm.playback();
  const register = registersOf(circuit.hardware.registers()).findIndex(
    (each) => each.path === path,
  );
  const cycle = 1 + Math.floor(when.cycle * playback.run.cycles);
  const replayer = new Replayer(playback, findFaultModel('flip'));
  const atPorts = replayer.effectOf([{ register, bit, cycle }]) as ResultErrors;
  if (!atPorts.ended) return undefined;
  const { places, values } = (atPorts.conclude() as GemmEffect).errors;
  const sums = multiply(product).slice();
  for (let at = 0; at < places.length; at++) sums[places[at]] = values[at];
  return sums;
}
