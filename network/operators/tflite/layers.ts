// Integer layers. They have the geometry of ONNX's, and requantise in fixed point.
import * as convolutions from '../convolutions.js';
import * as products from '../matrix-products.js';
import type { ArrayOperator } from '../operator.js';
import { onArray, QLINEAR_FORM } from '../parts/on-array.js';
import { FLAG, INTEGERS, optional } from '../signature.js';
import { RANGE } from './scaling.js';

function inFixedPoint(layer: ArrayOperator): ArrayOperator {
  const { lower, measure, inputChannelAxis, outputChannelAxis, hasOneMatrix } = layer;
  const attributes = { ...layer.attributes, ...RANGE, float32_product: FLAG };
  return onArray(
    { attributes, lower, measure, inputChannelAxis, outputChannelAxis, hasOneMatrix },
    {
      ...QLINEAR_FORM,
      inputs: { ...QLINEAR_FORM.inputs, B: optional(INTEGERS) },
      fixedPointFactor: (node, { input, weight, output }) =>
        (node.number('float32_product', 0) ? Math.fround(input * weight) : input * weight) / output,
    },
  );
}

export const Conv = inFixedPoint(convolutions.Conv);
export const ConvTranspose = inFixedPoint(convolutions.ConvTranspose);
export const Gemm = inFixedPoint(products.Gemm);
export const MatMul = inFixedPoint(products.MatMul);
