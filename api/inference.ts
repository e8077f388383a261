import { buildCircuit, type Spec } from '../designs/spec.js';
import { inferCircuit, type Inference, type InferOptions } from '../sim/runtime/infer.js';

export { CALIBRATION_SAMPLES } from '../network/datasets/load.js';
export { outputNpy, outputsNpz } from '../network/datasets/output-arrays.js';

/** Runs an ONNX or TFLite model, with its GEMMs and convolutions on the design. */
export async function infer(spec: Spec, options: InferOptions): Promise<Inference> {
  return inferCircuit(buildCircuit(spec, options.rtl), options);
}

/** Tells whether a design multiplies in floating point, so that a model is rounded for it and not quantised. */
export function computesInFloat(spec: Spec, rtl?: string): boolean {
  return buildCircuit(spec, rtl).target?.matrix?.float !== undefined;
}
