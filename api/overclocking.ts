import type { Operands } from '../compiler/target.js';
import { buildCircuit, type Spec } from '../designs/spec.js';
import {
  overclockCircuit,
  type Overclocking,
  type OverclockOptions,
} from '../reliability/mitigation/overclock/overclock.js';

export { CONTROLLER_KEYS } from '../generators/frequency-controller/generator.js';
export { overclockGain } from '../reliability/mitigation/overclock/cost.js';
export { overclockPlot } from '../reliability/mitigation/overclock/plot.js';

/** Runs jobs under the frequency controller, with simulated timing errors. Without operands the jobs are random. */
export async function overclock(
  spec: Spec,
  operands: Operands = {},
  options: OverclockOptions = {},
): Promise<Overclocking> {
  const controller = buildCircuit({ design: 'frequency-controller', ...options.controller });
  const circuit = buildCircuit(spec, options.rtl, operands);
  return overclockCircuit({ circuit, controller }, operands, options);
}
