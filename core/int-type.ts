import { InputError } from './errors.js';
import { quoted } from './wording.js';

/** A two's complement or unsigned integer format. */
export interface IntType {
  width: number;
  signed: boolean;
  /** Set if the bits encode a floating-point value: the name of its format. */
  name?: string;
}

export interface Range {
  min: number;
  max: number;
}

export function unsigned(width: number): IntType {
  return { width, signed: false };
}

export function parseType(name: string): IntType {
  const match = /^(u?)int([1-9]\d?)$/.exec(name);
  if (!match)
    throw new InputError(
      `${quoted(name)} is not an integer type. Give one such as int8 or uint16.`,
    );
  return { width: Number(match[2]), signed: match[1] === '' };
}

export function typeName({ width, signed, name }: IntType): string {
  return name ?? `${signed ? 'int' : 'uint'}${width}`;
}

export function rangeOf({ width, signed }: IntType): Range {
  const min = signed ? -(2 ** (width - 1)) : 0;
  return { min, max: min + 2 ** width - 1 };
}

/** Number of bits needed to count from 0 to `max`; at least one. */
export function bitsFor(max: number): number {
  return max.toString(2).length;
}

/** The narrowest type that holds any sum of `terms` products of an `a` and a `b`. */
export function dotProductType(a: IntType, b: IntType, terms: number): IntType {
  const x = rangeOf(a);
  const y = rangeOf(b);
  const corners = [x.min * y.min, x.min * y.max, x.max * y.min, x.max * y.max];
  const min = Math.min(...corners) * terms;
  const max = Math.max(...corners) * terms;
  if (min >= 0) return unsigned(bitsFor(max));
  return { width: bitsFor(Math.max(max, -min - 1)) + 1, signed: true };
}

/** The type that holds the sum of any `count` values of `type`. */
export function totalType({ width, signed }: IntType, count: number): IntType {
  return { width: width + (count > 1 ? bitsFor(count - 1) : 0), signed };
}

/** Wraps a value into a range, as an adder does. It must be at most one full range outside. */
export function wrap(value: number, { min, max }: Range): number {
  if (value > max) return value - (max - min + 1);
  return value < min ? value + (max - min + 1) : value;
}

/** Truncates a whole number to the width of `type`, and reads the bits as that type. */
export function inType(value: number, type: IntType): number {
  const { min } = rangeOf(type);
  const span = 2 ** type.width;
  return value - span * Math.floor((value - min) / span);
}
