// Keeps a network accurate on a chip with permanent faults.
import { buildCircuit, buildRepairableCircuit, type Spec } from '../designs/spec.js';
import {
  type Repair,
  repairNetwork,
  type RepairOptions,
} from '../reliability/mitigation/repair/repair.js';
import {
  type Sweep,
  sweepBits,
  type SweepOptions,
} from '../reliability/mitigation/repair/sweep.js';

export { repairPlot } from '../reliability/mitigation/repair/plot.js';
export { METHOD_NAMES } from '../reliability/mitigation/repair/repair.js';
export { sweepPlot } from '../reliability/mitigation/repair/sweep.js';

/** Adapts a network to faulty chips, and measures its accuracy on samples that the methods did not learn from. */
export async function repair(spec: Spec, options: RepairOptions): Promise<Repair> {
  return repairNetwork(buildRepairableCircuit(spec, options.rtl), options);
}

/** Measures a network's accuracy with each bit of one PE of a float array stuck in turn. */
export async function sweep(spec: Spec, options: SweepOptions): Promise<Sweep> {
  return sweepBits(buildCircuit(spec), options);
}
