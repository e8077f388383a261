// A model's own scales and zero points: one for a whole operand, or one for each row, column or matrix of it.
import { InputError } from '../../core/errors.js';
import { along, broadcastsTo, stridesOf, type Value } from '../value.js';

/** Gives the scale or zero point for a flat index of the operand. */
export type Parameter = (place: number) => number;

/** Axes of a layer's operand: a list of scales runs along `axis`, and the GEMM sums over `summed`. */
export interface Axes {
  axis: number;
  summed: number[];
}

export function isUniform({ data }: Value): boolean {
  return data.length > 0 && data.every((value) => value === data[0]);
}

/** Returns undefined if the value does not fit the operand's shape, or varies within one sum: an integer GEMM cannot apply it then. */
export function parameterOver(
  value: Value,
  shape: number[],
  { axis, summed }: Axes,
): Parameter | undefined {
  if (isUniform(value)) return () => value.data[0];
  const own = value.shape.length === 1 ? along(value, shape, axis).shape : value.shape;
  if (!broadcastsTo(own, shape) || shape.includes(0)) return undefined;
  const skipped = shape.length - own.length;
  if (summed.some((each) => own[each - skipped] > 1)) return undefined;
  const strides = stridesOf(shape).slice(skipped);
  return (place) =>
    value.data[
      own.reduce(
        (at, length, each) => at * length + (Math.floor(place / strides[each]) % length),
        0,
      )
    ];
}

/** As `parameterOver`, for an input of a quantised operator, which is refused if it does not fit. `what` names it in the error. */
export function statedParameter(
  value: Value,
  shape: number[],
  axes: Axes,
  what: string,
): Parameter {
  const parameter = parameterOver(value, shape, axes);
  if (parameter) return parameter;
  throw new InputError(
    `${what} has the shape ${value.shape.join(' × ')}, which does not give one value for each sum over ${shape.join(' × ')}`,
  );
}
