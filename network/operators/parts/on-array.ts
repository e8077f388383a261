// Builds the record of an operator that runs on the array, from its geometry and its number format.
import { InputError } from '../../../core/errors.js';
import type { ArrayOperator } from '../operator.js';
import { INTEGERS, like, optional, REALS } from '../signature.js';

/** The half of a record that says how the operands form GEMMs. */
export type Geometry = Pick<
  ArrayOperator,
  | 'attributes'
  | 'lower'
  | 'measure'
  | 'inputChannelAxis'
  | 'outputChannelAxis'
  | 'hasOneMatrix'
  | 'channels'
>;

/** The half of a record that says which operands there are, and in what number format. */
export type Form = Omit<ArrayOperator, keyof Geometry | 'group' | 'shape'>;

export function onArray(geometry: Geometry, form: Form): ArrayOperator {
  return {
    ...geometry,
    ...form,
    group: 'On the array',
    shape(node, inputs) {
      const { x, w } = form.operands(inputs);
      return geometry.measure(node, x.shape, w.shape).shape;
    },
  };
}

/** Integers with zero points go in, and int32 sums come out. */
export const INTEGER_FORM: Form = {
  inputs: {
    x: INTEGERS,
    w: INTEGERS,
    x_zero_point: optional(like(0)),
    w_zero_point: optional(like(1)),
  },
  operands: ([x, w, xZero, wZero]) => ({ x, w, xZero, wZero }),
  outputType: 'int32',
  quantised: true,
};

/** The input, the weights and the output are integers, each with a scale and a zero point. */
export const QLINEAR_FORM: Form = {
  inputs: {
    x: INTEGERS,
    x_scale: REALS,
    x_zero_point: like(0),
    w: INTEGERS,
    w_scale: REALS,
    w_zero_point: like(3),
    y_scale: REALS,
    y_zero_point: INTEGERS,
  },
  operands([x, xScale, xZero, w, wScale, wZero, yScale, yZero, bias]) {
    return { x, xScale, xZero, w, wScale, wZero, yScale, yZero, bias };
  },
  quantised: true,
};

export function mismatch(x: number[], w: number[]): InputError {
  return new InputError(
    `an input of ${x.join(' × ')} does not go with weights of ${w.join(' × ')}`,
  );
}
