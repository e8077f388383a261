// Shape rules, which give an operator's output shape without running it.
import { InputError } from '../../../core/errors.js';
import type { Node } from '../../graph.js';
import { broadcastShape } from '../../value.js';

/** A tensor whose shape is known. Its values are there only if they are known too, as a constant's are. */
export interface Shaped {
  shape: number[];
  data?: Float64Array;
}

/** An omitted optional input is undefined. */
export type ShapedInputs = readonly Shaped[] & { at(index: number): Shaped | undefined };

/** Gives the shape of the node's output number `output`. */
export type ShapeRule = (node: Node, inputs: ShapedInputs, output: number) => number[];

export const sameShape: ShapeRule = (_, [x]) => x.shape;

export const broadcastOfInputs: ShapeRule = (_, inputs) =>
  broadcastShape(inputs.filter(Boolean).map(({ shape }) => shape));

/** A shape depends on values that only a run of the model gives. */
export class UnknownValues extends InputError {}

/** The values of an input that decides the output's shape, such as Reshape's second. */
export function valuesOf({ shape, data }: Shaped): number[] {
  if (data) return [...data];
  if (shape.includes(0)) return [];
  throw new UnknownValues(
    'its output shape depends on values that are known only when the model runs',
  );
}

/** Reads a list that is an attribute in old opsets and an input in new ones. */
export function listOf(node: Node, name: string, input: Shaped | undefined): number[] | undefined {
  return input ? valuesOf(input) : node.numbers(name);
}

/** The value of an input that must hold just one. */
export function soleValueOf(input: Shaped, name: string): number {
  const values = valuesOf(input);
  if (values.length === 1) return values[0];
  throw new InputError(`its ${name} has ${values.length} values, not one`);
}
