// Products of quantised matrices, which run on the array.
import { Gemm, MatMulInteger } from '../matrix-products.js';
import { onArray } from '../parts/on-array.js';
import { FLAG, FLOAT, INTEGERS, like, optional, REALS } from '../signature.js';

/** C is an integer that is added to the sums. With no output scale and zero point, the output is a float. */
export const QGemm = onArray(
  { ...Gemm, attributes: { alpha: FLOAT, transA: FLAG, transB: FLAG } },
  {
    inputs: {
      A: INTEGERS,
      a_scale: REALS,
      a_zero_point: like(0),
      B: INTEGERS,
      b_scale: REALS,
      b_zero_point: like(3),
      C: optional(INTEGERS),
      y_scale: optional(REALS),
      y_zero_point: optional(INTEGERS),
    },
    operands([x, xScale, xZero, w, wScale, wZero, bias, yScale, yZero]) {
      return { x, xScale, xZero, w, wScale, wZero, bias, yScale, yZero };
    },
    outputType: 'float32',
    quantised: true,
    takesBias: false,
    trainable: false,
  },
);

export const MatMulIntegerToFloat = onArray(MatMulInteger, {
  inputs: {
    A: INTEGERS,
    B: INTEGERS,
    a_scale: REALS,
    b_scale: REALS,
    a_zero_point: optional(like(0)),
    b_zero_point: optional(like(1)),
    bias: optional(REALS),
  },
  operands([x, w, xScale, wScale, xZero, wZero, addend]) {
    return { x, w, xScale, wScale, xZero, wZero, addend };
  },
  outputType: 'float32',
  quantised: true,
});
