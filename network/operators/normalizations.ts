// Normalisations whose statistics come from the input itself. BatchNormalization's are stored.
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import type { Inputs, Node } from '../graph.js';
import { axisOf, reshaped, scalar, type Value } from '../value.js';
import type { GradientStep, HostOperator } from './operator.js';
import { requireFit } from './parts/elementwise.js';
import { byRuns, computeRuns, type RunPlan, Runs } from './parts/runs.js';
import { sameShape, type ShapedInputs } from './parts/shapes.js';
import { dot, total } from './parts/sums.js';
import { among, FLOAT, INT, optional, REALS, required, since } from './signature.js';

const group = 'Normalisation';

/** Statistics are computed in doubles, which is at least what float32 (1) and float64 (11) ask. */
const STASH_TYPE = among(1, 11);

/** The input, seen so that its last axes from `axis` on are normalised together, and the scale and the bias that broadcast to it. */
type View = Record<'x' | 'scale' | 'bias', Value> & { axis: number };

class Normalisation implements RunPlan {
  readonly runs: Runs;
  private readonly scales: Runs;
  private readonly biases: Runs;

  /** `centres` is false for RMSNormalization, which does not subtract the mean. */
  constructor(
    private readonly view: View,
    private readonly epsilon: number,
    private readonly centres: boolean,
  ) {
    const { x, scale, bias, axis } = view;
    this.runs = new Runs(x.shape, [...x.shape.keys()].slice(axis));
    this.scales = this.runs.broadcastFrom(requireFit(x, scale, 'scale').shape);
    this.biases = this.runs.broadcastFrom(requireFit(x, bias, 'bias').shape);
  }

  /** Subtracts the mean from the values, and returns the inverse of their standard deviation. */
  centre(values: Float64Array): number {
    const mean = this.centres ? total(values) / values.length : 0;
    for (let at = 0; at < values.length; at++) values[at] -= mean;
    return 1 / Math.sqrt(dot(values, values) / values.length + this.epsilon);
  }

  readonly compute = (values: Float64Array, run: number): void => {
    const { scales, biases } = this;
    const { scale, bias } = this.view;
    const inverse = this.centre(values);
    for (let at = 0; at < values.length; at++) {
      values[at] =
        values[at] * inverse * scale.data[scales.starts[run] + scales.offsets[at]] +
        bias.data[biases.starts[run] + biases.offsets[at]];
    }
  };

  backpropagate({ slope, into: [intoX, intoScale, intoBias] }: GradientStep): void {
    const { runs, scales, biases, view } = this;
    for (let run = 0; run < runs.starts.length; run++) {
      const slopes = runs.read(slope, run);
      const centred = runs.read(view.x.data, run);
      const inverse = this.centre(centred);
      const standard = centred.map((value) => value * inverse);
      if (intoBias) biases.addTo(intoBias, run, slopes);
      if (intoScale)
        scales.addTo(
          intoScale,
          run,
          slopes.map((each, at) => each * standard[at]),
        );
      const scaled = scales.read(view.scale.data, run).map((scale, at) => scale * slopes[at]);
      const shift = this.centres ? total(scaled) / scaled.length : 0;
      const tilt = dot(scaled, standard) / scaled.length;
      if (intoX)
        runs.addTo(
          intoX,
          run,
          scaled.map((each, at) => inverse * (each - shift - standard[at] * tilt)),
        );
    }
  }
}

type Planner = (node: Node, inputs: Inputs) => Normalisation;

function planner(viewOf: (node: Node, inputs: Inputs) => View, centres = true): Planner {
  return (node, inputs) =>
    new Normalisation(viewOf(node, inputs), node.number('epsilon', 1e-5), centres);
}

function normalising(plan: Planner): Omit<HostOperator, 'inputs'> {
  return {
    ...byRuns(plan),
    group,
    shape: sameShape,
    gradient: (step) => plan(step.node, step.inputs).backpropagate(step),
  };
}

function firstAxisOf(node: Node, [x]: ShapedInputs): number {
  return axisOf(node.number('axis', -1), x.shape.length);
}

function viewLayers(node: Node, inputs: Inputs): View {
  const [x, scale] = inputs;
  return { x, scale, bias: inputs.at(2) ?? scalar(0), axis: firstAxisOf(node, inputs) };
}

/** Sees the input as samples × groups × channels of a group × positions. The scale and the bias have `count` values. */
function viewGroups([x, scale, bias]: Inputs, groups: number, count: number): View {
  const [batch, channels, ...sides] = x.shape;
  if (!(groups > 0 && channels % groups === 0))
    throw new InputError(
      `its input of ${x.shape.join(' × ')} does not have ${groups} equal groups of channels`,
    );
  if (scale.data.length !== count || bias.data.length !== count)
    throw new InputError(`its scale and its bias need ${count} values each`);
  const shape = [groups, count / groups, 1];
  return {
    x: reshaped(x, [batch, groups, channels / groups, sizeOf(sides)]),
    scale: reshaped(scale, shape),
    bias: reshaped(bias, shape),
    axis: 2,
  };
}

function statisticsShape(node: Node, inputs: ShapedInputs): number[] {
  return inputs[0].shape.map((length, axis) => (axis < firstAxisOf(node, inputs) ? length : 1));
}

const planLayers = planner(viewLayers);
const LAYER_ATTRIBUTES = { axis: INT, epsilon: FLOAT, stash_type: STASH_TYPE };

export const LayerNormalization: HostOperator = {
  ...normalising(planLayers),
  inputs: { X: REALS, Scale: REALS, B: optional(REALS) },
  attributes: LAYER_ATTRIBUTES,
  outputs: 3,
  shape: (node, inputs, output) => (output === 0 ? inputs[0].shape : statisticsShape(node, inputs)),
  run(node, inputs) {
    const plan = planLayers(node, inputs);
    const reduced = statisticsShape(node, inputs);
    const type = node.number('stash_type', 1) === 1 ? 'float32' : 'float64';
    const statistics = [
      (values: Float64Array) => total(values) / values.length,
      (values: Float64Array) => plan.centre(values),
    ].map((compute) => ({ runs: plan.runs, compute, reduced, type }));
    return [plan, ...statistics]
      .slice(0, node.outputs.length)
      .map((each) => computeRuns(each, inputs[0]));
  },
};

export const RMSNormalization: HostOperator = {
  ...normalising(planner(viewLayers, false)),
  inputs: { X: REALS, scale: REALS },
  attributes: LAYER_ATTRIBUTES,
};

export const InstanceNormalization: HostOperator = {
  ...normalising(
    planner((_, inputs) => viewGroups(inputs, inputs[0].shape[1], inputs[0].shape[1])),
  ),
  inputs: { input: REALS, scale: REALS, B: REALS },
  attributes: { epsilon: FLOAT },
};

/** Before opset 21, the scale and the bias have a value for each group, and not for each channel. */
export const GroupNormalization: HostOperator = {
  ...normalising(
    planner((node, inputs) => {
      const groups = node.number('num_groups', 1);
      return viewGroups(inputs, groups, node.opset < 21 ? groups : inputs[0].shape[1]);
    }),
  ),
  inputs: { X: REALS, scale: REALS, bias: REALS },
  attributes: { epsilon: FLOAT, num_groups: required(INT), stash_type: since(21, STASH_TYPE) },
};

function planLocalResponse(node: Node, [{ shape }]: Inputs): RunPlan {
  const size = node.number('size', 1);
  if (size < 1) throw new InputError(`its size is ${size}, and must be at least 1`);
  const weight = node.number('alpha', 1e-4) / size;
  const beta = node.number('beta', 0.75);
  const bias = node.number('bias', 1);
  const runs = new Runs(shape, [axisOf(1, shape.length)]);
  const squares = new Float64Array(shape[1]);
  const compute = (values: Float64Array): void => {
    for (let at = 0; at < values.length; at++) squares[at] = values[at] * values[at];
    for (let at = 0; at < values.length; at++) {
      const first = at - Math.floor((size - 1) / 2);
      const end = Math.min(first + size, values.length);
      let sum = 0;
      for (let near = Math.max(first, 0); near < end; near++) sum += squares[near];
      values[at] /= (bias + weight * sum) ** beta;
    }
  };
  return { runs, compute };
}

export const LRN: HostOperator = {
  ...byRuns(planLocalResponse),
  group,
  inputs: { X: REALS },
  attributes: { alpha: FLOAT, beta: FLOAT, bias: FLOAT, size: required(INT) },
  shape: sameShape,
};

export const LpNormalization: HostOperator = {
  ...byRuns((node, [{ shape }]) => ({
    runs: new Runs(shape, [axisOf(node.number('axis', -1), shape.length)]),
    compute(values) {
      const norm =
        node.number('p', 2) === 1 ? total(values.map(Math.abs)) : Math.sqrt(dot(values, values));
      for (let at = 0; at < values.length; at++) values[at] = norm === 0 ? 0 : values[at] / norm;
    },
  })),
  group,
  inputs: { input: REALS },
  attributes: { axis: INT, p: among(1, 2) },
  shape: sameShape,
};
