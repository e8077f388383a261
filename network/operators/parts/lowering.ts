// Describes a layer as GEMMs for the array. No data is copied: tables of offsets locate each operand.
import { InputError } from '../../../core/errors.js';
import type { Axes } from '../../layers/parameters.js';
import type { Value } from '../../value.js';
import type { ArrayOperator } from '../operator.js';
import { INTEGERS, like, optional, REALS } from '../signature.js';
import type { Windows } from './windows.js';

/** One GEMM of a layer: its offsets in the source, the weights and the output, and its first output channel. */
export type Group = Record<'source' | 'weight' | 'output' | 'channel', number>;

export interface Lowering {
  /** The output's shape. */
  shape: number[];
  /** Set for a convolution. Its source is the padded input; other layers' source is the input itself. */
  windows?: Windows;
  groups: Group[];
  /** A[m][k] is at offset rows[m] + taps[k] of the source. */
  rows: Int32Array;
  taps: Int32Array;
  /** The input's axes. A list of input scales has one entry per GEMM row. */
  input: Axes;
  /** W[k][n] is at offset k × perTap + n × perCol of the weights, whose output channels run along `axis`. */
  weights: { cols: number; perTap: number; perCol: number } & Axes;
  /** Output [m][n] is at offset rows[m] + n × perCol. */
  outputs: { rows: Int32Array; perCol: number };
}

/** A layer's inputs by role; `y` is the output. `bias` has a value per filter, and `addend` broadcasts over the output. */
export type Operands<Input = Value> = Record<'x' | 'w', Input> &
  Partial<Record<'bias' | 'addend' | `${'x' | 'w' | 'y'}${'Scale' | 'Zero'}`, Input>>;

/** The half of a record that says how the operands form GEMMs. */
export type Geometry = Pick<
  ArrayOperator,
  'attributes' | 'lower' | 'inputChannelAxis' | 'outputChannelAxis' | 'hasOneMatrix' | 'channels'
>;

/** The half of a record that says which operands there are, and in what number format. */
type Form = Omit<ArrayOperator, keyof Geometry | 'group' | 'shape'>;

export function onArray(geometry: Geometry, form: Form): ArrayOperator {
  return {
    ...geometry,
    ...form,
    group: 'On the array',
    shape(node, inputs) {
      const { x, w } = form.operands(inputs);
      return geometry.lower(node, x.shape, w.shape).shape;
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
