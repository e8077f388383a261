// The parts of an accelerator whose faults a training campaign can inject.
import type { FloatFormat } from '../../../core/float-format.js';
import type { Random } from '../../../core/random.js';
import { formatAt } from '../../../golden/float-gemm.js';
import type { Product } from '../../../golden/product.js';
import { floatGridOf } from '../../../sim/runtime/estimate.js';
import type { InjectableCircuit } from '../../faults/propagation/propagator.js';
import { type ControlFault, drawControlFault, playControlFault } from './control-faults.js';
import { applyNvdlaFault, drawNvdlaFault, type NvdlaFault } from './nvdla-faults.js';
import { multiplyWithStuckBit } from './stuck-product.js';
import { drawPeFault, flippedProduct, nameBit, type PeFault } from './training-faults.js';

export const FAULT_PARTS = ['exponent', 'pe', 'control', 'nvdla-control'] as const;
export type FaultPart = (typeof FAULT_PARTS)[number];

export type TrainingFault = PeFault | ControlFault | NvdlaFault;

/** Draws a fault in a part. Control faults are transient, whatever the `kind`. */
export function drawFault(
  circuit: InjectableCircuit,
  { part, ...timing }: { part: FaultPart } & Pick<PeFault, 'kind' | 'iteration'>,
  random: Random,
): TrainingFault {
  if (part === 'control') return drawControlFault(circuit, timing.iteration, random);
  if (part === 'nvdla-control') return drawNvdlaFault(timing.iteration, random);
  const drawBit = ({ fractionWidth, exponentWidth, lane }: FloatFormat): number =>
    part === 'pe' ? random.below(lane.width) : fractionWidth + random.below(exponentWidth);
  return drawPeFault(floatGridOf(circuit, 'train'), timing, random, drawBit);
}

/** Computes a product that the fault acts on. Returns nothing if the array hangs. */
export function multiplyWithFault(
  product: Product,
  circuit: InjectableCircuit,
  fault: TrainingFault,
): Float64Array | undefined {
  const grid = floatGridOf(circuit, 'train');
  if (fault.site === 'control') return playControlFault(product, circuit, fault);
  if (fault.site === 'nvdla-control') return applyNvdlaFault(product, grid, fault);
  if (fault.kind === 'permanent') return multiplyWithStuckBit(product, grid, fault);
  return flippedProduct(product, grid, fault);
}

/** Names the bit, the control register or the software model that a report counts the fault under. */
export function namePlace(circuit: InjectableCircuit, fault: TrainingFault): string {
  if (fault.site === 'control') return fault.register;
  if (fault.site === 'nvdla-control') return fault.model;
  return nameBit(formatAt(floatGridOf(circuit, 'train'), fault.site), fault.bit);
}
