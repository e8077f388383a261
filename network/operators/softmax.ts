import { allocate, axisOf, rounding } from '../value.js';
import type { HostOperator } from './operator.js';
import { forEachRun } from './parts/runs.js';
import { sameShape } from './parts/shapes.js';
import { INT, REALS } from './signature.js';

/** `finish` turns a log-probability into the output. */
function softmax(finish: (logProbability: number) => number): HostOperator {
  return {
    group: 'Activations',
    inputs: { input: REALS },
    attributes: { axis: INT },
    shape: sameShape,
    run(node, [x]) {
      const axis = axisOf(node.number('axis', node.opset < 13 ? 1 : -1), x.shape.length);
      // Before opset 13, it normalises over `axis` and all later axes together.
      const axes = node.opset < 13 ? [...x.shape.keys()].slice(axis) : [axis];
      const output = allocate(x.shape, x.type);
      const round = rounding(x.type);
      forEachRun(x.shape, axes, (places) => {
        const top = places.reduce((max, at) => Math.max(max, x.data[at]), -Infinity);
        const total = Math.log(places.reduce((sum, at) => sum + Math.exp(x.data[at] - top), 0));
        for (const at of places) output.data[at] = round(finish(x.data[at] - top - total));
      });
      return output;
    },
    meaning: 'distribution',
  };
}

export const Softmax = softmax(Math.exp);
export const LogSoftmax = softmax((logProbability) => logProbability);
