// Computes on a user's tensors with a design.
import type { Calibration, CalibrationOptions } from '../compiler/abft/calibration.js';
import type { Operands } from '../compiler/target.js';
import { calibrateGrid } from '../compiler/targets/float-array.js';
import { buildCircuit, type Spec } from '../designs/spec.js';
import { floatGridOf } from '../sim/runtime/estimate.js';
import { type Run, runCircuit, type RunOptions } from '../sim/runtime/run.js';

export { Abft } from '../compiler/abft/abft.js';
export { calibrateEMax } from '../compiler/abft/calibration.js';
export { factsOf, recoveryOptions } from '../compiler/options.js';
export { OPERANDS } from '../compiler/target.js';
export { TARGET_OPTIONS } from '../designs/spec.js';

/** Computes a matrix product or a convolution on the design. An alarm does not throw: read `trusted`. */
export async function run(spec: Spec, operands: Operands, options: RunOptions = {}): Promise<Run> {
  return runCircuit(buildCircuit(spec, options.rtl, operands), operands, options);
}

/** Measures a float array's e_max, the rounding error that V-ABFT's threshold must allow, by the paper's protocol. */
export function calibrate(
  spec: Spec,
  options: CalibrationOptions & Pick<RunOptions, 'roundOutput'> = {},
): Calibration {
  return calibrateGrid(floatGridOf(buildCircuit(spec), 'calibrate'), options);
}
