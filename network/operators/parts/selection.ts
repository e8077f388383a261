// For operators that copy values from their inputs and compute nothing.
import { filled } from '../../../core/tensor.js';
import type { Inputs, Node } from '../../graph.js';
import { gathered, isFloat, offsetTable, steps, stridesOf, type Value } from '../../value.js';
import type { HostOperator } from '../operator.js';

/** Takes, along each axis, the indices that `pick` gives, or the whole axis where it gives undefined. */
export function select(x: Value, pick: (axis: number) => ArrayLike<number> | undefined): Value {
  const strides = stridesOf(x.shape);
  const places = x.shape.map((length, axis) => Int32Array.from(pick(axis) ?? steps(length, 1)));
  const table = offsetTable(places.map((each, axis) => each.map((place) => place * strides[axis])));
  const shape = places.map(({ length }) => length);
  return gathered(x, table, shape);
}

/** Gives `run` its gradient: run on an input that holds its own indices, it shows where each output came from. */
export function copying(
  run: (node: Node, inputs: Inputs) => Value,
): Pick<HostOperator, 'group' | 'run' | 'gradient'> {
  return {
    group: 'Shapes',
    run,
    gradient({ node, inputs, slope, into }) {
      into.forEach((target, which) => {
        if (!target) return;
        const numbered = inputs.map((input, at) =>
          input && isFloat(input.type)
            ? { ...filled(input.shape, (place) => (at === which ? place + 1 : 0)), type: 'float64' }
            : input,
        );
        run(node, numbered).data.forEach((from, at) => {
          if (from > 0 && Number.isInteger(from)) target[from - 1] += slope[at];
        });
      });
    },
  };
}
