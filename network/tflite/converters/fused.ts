// The activation that a TFLite operator applies to its own output, and the choice between floats and integers.
import { parseType, type Range, rangeOf } from '../../../core/int-type.js';
import { roundAway } from '../../layers/fixed-point.js';
import { UNBOUNDED } from '../../operators/parts/origin.js';
import { scalar } from '../../value.js';
import type { Attributes, Conversion } from '../conversion.js';
import {
  isQuantised,
  type Operation,
  quantisationOf,
  type Tensor,
  Unsupported,
} from '../operation.js';
import { ACTIVATIONS } from '../schema.js';

/** The real range of each activation that only clamps. */
export const CLAMPS: Record<string, Range | undefined> = {
  NONE: UNBOUNDED,
  RELU: { min: 0, max: Infinity },
  RELU6: { min: 0, max: 6 },
  RELU_0_TO_1: { min: 0, max: 1 },
  RELU_N1_TO_1: { min: -1, max: 1 },
};

export function fusedRange(operation: Operation): Range {
  const name = operation.choice('fused_activation_function', ACTIVATIONS);
  const range = CLAMPS[name];
  if (!range) throw new Unsupported(`with the fused activation ${name}`);
  return range;
}

/** Whether the operator works on quantised integers. These inputs must have the type of its output. */
export function runsOnIntegers(
  { output }: Operation,
  graph: Conversion,
  inputs: Tensor[],
): boolean {
  const other = inputs.find(({ type }) => type !== output.type);
  if (other) throw new Unsupported(`from ${other.type} to ${output.type}`);
  if (output.type.endsWith('int8')) [...inputs, output].forEach(quantisationOf);
  return graph.keepsIntegers(output);
}

/** The attributes that give an integer operator the scale and the zero point of each input, and then of its output. */
export function scalingAttributes({ output }: Operation, inputs: Tensor[]): Attributes {
  const all = [...inputs, output].map(quantisationOf);
  return { scales: all.map(({ scale }) => scale), zeros: all.map(({ zero }) => zero) };
}

/** The integers of a quantised tensor that a real range leaves. */
export function integerRange(tensor: Tensor, real: Range): Range {
  const { scale, zero } = quantisationOf(tensor);
  const { min, max } = rangeOf(parseType(tensor.type));
  const level = (value: number): number => zero + roundAway(Math.fround(value / scale));
  return { min: Math.max(min, level(real.min)), max: Math.min(max, level(real.max)) };
}

/** A dequantised tensor keeps the range of its integers, since converters drop an activation that this range implies. */
function realRange(tensor: Tensor, real: Range): Range {
  if (!isQuantised(tensor)) return real;
  const { scale, zero } = quantisationOf(tensor);
  const { min, max } = integerRange(tensor, real);
  return { min: Math.fround((min - zero) * scale), max: Math.fround((max - zero) * scale) };
}

/** Clamps `name`, which holds the tensor `output`, to a real range. */
export function clampOutput(graph: Conversion, name: string, output: Tensor, real: Range): string {
  const integers = graph.keepsIntegers(output);
  if (integers && real === UNBOUNDED) return name;
  const { min, max } = integers ? integerRange(output, real) : realRange(output, real);
  if (min === -Infinity) return name;
  if (max === Infinity) return graph.add('Relu', [name]);
  const type = isQuantised(output) && !integers ? 'float32' : output.type;
  return graph.add('Clip', [name, ...[min, max].map((end) => graph.constant(scalar(end, type)))]);
}
