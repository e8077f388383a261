// Operators that sort or accumulate the values along one axis.
import { InputError } from '../../core/errors.js';
import type { Node } from '../graph.js';
import { allocate, axisOf, steps } from '../value.js';
import type { HostOperator } from './operator.js';
import { byRuns, Runs } from './parts/runs.js';
import { sameShape, type ShapedInputs, soleValueOf } from './parts/shapes.js';
import { before, FLAG, INT, INTEGERS, NUMBERS, required, since } from './signature.js';

export const CumSum: HostOperator = {
  ...byRuns((node, [{ shape }, axis]) => ({
    runs: new Runs(shape, [axisOf(soleValueOf(axis, 'axis'), shape.length)]),
    compute(values) {
      const exclusive = node.number('exclusive', 0);
      const reverse = node.number('reverse', 0);
      for (let step = 0, sum = 0; step < values.length; step++) {
        const at = reverse ? values.length - 1 - step : step;
        const earlier = sum;
        sum += values[at];
        values[at] = exclusive ? earlier : sum;
      }
    },
  })),
  group: 'Arithmetic',
  inputs: { x: NUMBERS, axis: INTEGERS },
  attributes: { exclusive: FLAG, reverse: FLAG },
  shape: sameShape,
};

function planTop(node: Node, inputs: ShapedInputs): { axis: number; shape: number[] } {
  const [{ shape }] = inputs;
  const axis = axisOf(node.number('axis', -1), shape.length);
  const count = node.opset < 10 ? node.number('k', 0) : soleValueOf(inputs[1], 'K');
  if (count < 0 || count > shape[axis])
    throw new InputError(`it takes ${count} of ${shape[axis]} values`);
  return { axis, shape: shape.with(axis, count) };
}

/** Orders numbers from the least, with NaN as the largest. */
function compare(first: number, second: number): number {
  return first - second || Number(Number.isNaN(first)) - Number(Number.isNaN(second));
}

/** The outputs are always sorted, which `sorted` = 0 allows too. Ties go to the lower index. */
export const TopK: HostOperator = {
  group: 'Pools',
  inputs: { X: NUMBERS, K: since(10, INTEGERS) },
  attributes: {
    axis: INT,
    k: before(10, required(INT)),
    largest: since(11, FLAG),
    sorted: since(11, FLAG),
  },
  outputs: 2,
  shape: (node, inputs) => planTop(node, inputs).shape,
  run(node, inputs) {
    const [x] = inputs;
    const { axis, shape } = planTop(node, inputs);
    const sign = node.number('largest', 1) ? -1 : 1;
    const from = new Runs(x.shape, [axis]);
    const to = new Runs(shape, [axis]);
    const [values, indices] = [x.type, 'int64'].map((type) => allocate(shape, type));
    to.starts.forEach((start, run) => {
      const all = from.read(x.data, run);
      const order = steps(all.length, 1).sort((a, b) => sign * compare(all[a], all[b]) || a - b);
      to.offsets.forEach((offset, rank) => {
        values.data[start + offset] = all[order[rank]];
        indices.data[start + offset] = order[rank];
      });
    });
    return [values, indices];
  },
};
