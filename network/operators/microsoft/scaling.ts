// The scale and the zero point that follow each tensor among the inputs of a QLinear operator.
import { InputError } from '../../../core/errors.js';
import { parseType, rangeOf } from '../../../core/int-type.js';
import type { Inputs } from '../../graph.js';
import { roundEven } from '../../value.js';
import { clamp } from '../parts/mapping.js';
import { INTEGERS, type InputRule, like, optional, REALS } from '../signature.js';

export const BYTES: InputRule = {
  ...INTEGERS,
  types: 'int8 or uint8',
  accepts: (type) => type.endsWith('int8'),
};

/** The rules for the scale and the zero point of `name`, which has the type of input number `tensor`. */
export function scalingRules(name: string, tensor = 0): Record<string, InputRule> {
  return { [`${name}_scale`]: REALS, [`${name}_zero_point`]: optional(like(tensor)) };
}

export const ONE_TENSOR = { X: BYTES, ...scalingRules('X'), ...scalingRules('Y') };

/** Converts between integers and real numbers, in float32. */
export class Scaling {
  readonly scale: number;
  readonly zero: number;
  private readonly min: number;
  private readonly max: number;

  /** The scale is input number `first`, and the zero point is the next. */
  constructor(inputs: Inputs, first: number, type: string) {
    const given = inputs.slice(first, first + 2).filter(Boolean);
    if (given.some(({ data }) => data.length !== 1))
      throw new InputError('it has a list of scales or zero points. Quantise it per tensor');
    this.scale = inputs[first].data[0];
    this.zero = inputs.at(first + 1)?.data[0] ?? 0;
    ({ min: this.min, max: this.max } = rangeOf(parseType(type)));
  }

  dequantise(level: number): number {
    return Math.fround((level - this.zero) * this.scale);
  }

  quantise(real: number): number {
    return this.fromSteps(Math.fround(real) / this.scale);
  }

  /** The integer that is this many steps of the scale from zero. */
  fromSteps(steps: number): number {
    return this.saturate(roundEven(Math.fround(steps)) + this.zero);
  }

  /** As `quantise`, but it adds the zero point before it rounds, which moves a tie if the zero point is odd. */
  quantiseShifted(real: number): number {
    const steps = Math.fround(Math.fround(real) / this.scale);
    return this.saturate(roundEven(Math.fround(steps + this.zero)));
  }

  private saturate(level: number): number {
    return clamp(level, this.min, this.max) || 0;
  }
}
