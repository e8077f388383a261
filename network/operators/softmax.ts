import type { Node } from '../graph.js';
import { axisOf } from '../value.js';
import type { HostOperator } from './operator.js';
import { byRuns, Runs } from './parts/runs.js';
import { sameShape } from './parts/shapes.js';
import { dot, largest, logSumExp, total } from './parts/sums.js';
import { INT, REALS } from './signature.js';

/** Before opset 13, it normalises over `axis` and all later axes together. */
function findRuns(node: Node, shape: number[]): Runs {
  const axis = axisOf(node.number('axis', node.opset < 13 ? 1 : -1), shape.length);
  return new Runs(shape, node.opset < 13 ? [...shape.keys()].slice(axis) : [axis]);
}

/** `finish` turns a log-probability into the output. `differentiate` gives a run's gradient from its outputs and theirs. */
function softmax(
  finish: (logProbability: number) => number,
  differentiate: (outputs: Float64Array, slopes: Float64Array) => Float64Array,
): HostOperator {
  const compute = (values: Float64Array): void => {
    const top = largest(values);
    const sum = logSumExp(values, top);
    for (let at = 0; at < values.length; at++) values[at] = finish(values[at] - top - sum);
  };
  return {
    ...byRuns((node, [x]) => ({ runs: findRuns(node, x.shape), compute })),
    group: 'Activations',
    inputs: { input: REALS },
    attributes: { axis: INT },
    shape: sameShape,
    gradient({ node, output, slope, into: [target] }) {
      const runs = findRuns(node, output.shape);
      for (let run = 0; target && run < runs.starts.length; run++)
        runs.addTo(target, run, differentiate(runs.read(output.data, run), runs.read(slope, run)));
    },
    meaning: 'distribution',
  };
}

export const Softmax = softmax(Math.exp, (outputs, slopes) => {
  const mean = dot(outputs, slopes);
  return slopes.map((slope, at) => outputs[at] * (slope - mean));
});

export const LogSoftmax = softmax(
  (logProbability) => logProbability,
  (outputs, slopes) => {
    const sum = total(slopes);
    return slopes.map((slope, at) => slope - Math.exp(outputs[at]) * sum);
  },
);
