// Operators on bytes that stand for a float operator between DequantizeLinear and QuantizeLinear.
import { InputError } from '../../../core/errors.js';
import { type Inputs, Node } from '../../graph.js';
import { broadcastShape, steps, type Value } from '../../value.js';
import { LeakyRelu, Sigmoid } from '../activations.js';
import { Concat } from '../concat-split.js';
import type { HostOperator } from '../operator.js';
import { elementwise } from '../parts/elementwise.js';
import { add, type Compute, multiply } from '../parts/mapping.js';
import { sameShape } from '../parts/shapes.js';
import { BOOLEANS, INT, like, NUMBERS, REALS, required } from '../signature.js';
import { Softmax } from '../softmax.js';
import { BYTES, ONE_TENSOR, Scaling, scalingRules } from './scaling.js';

const QUANTISED = { quantised: true, rounds: true };

function activation({ formula, attributes, meaning }: HostOperator): HostOperator {
  return elementwise({
    ...QUANTISED,
    group: 'Activations',
    inputs: ONE_TENSOR,
    attributes,
    meaning,
    formula(node, inputs) {
      const [x] = inputs;
      const [from, to] = [1, 3].map((first) => new Scaling(inputs, first, x.type));
      const real = formula?.(node, [{ ...x, type: 'float32' }]).compute as Compute;
      return { operands: [x], compute: (level) => to.quantise(real(from.dequantise(level), 0, 0)) };
    },
    shape: sameShape,
  });
}

export const QLinearSigmoid = activation(Sigmoid);
export const QLinearLeakyRelu = activation(LeakyRelu);

function binary(combine: (a: number, b: number) => number): HostOperator {
  return elementwise({
    ...QUANTISED,
    group: 'Arithmetic',
    inputs: {
      A: BYTES,
      ...scalingRules('A'),
      B: like(0),
      ...scalingRules('B'),
      ...scalingRules('C'),
    },
    shape: (_, inputs) => broadcastShape([inputs[0].shape, inputs[3].shape]),
    formula(_, inputs) {
      const [a, b, c] = [1, 4, 6].map((first) => new Scaling(inputs, first, inputs[0].type));
      return {
        operands: [inputs[0], inputs[3]],
        compute: (x, y) => c.quantise(combine(a.dequantise(x), b.dequantise(y))),
      };
    },
  });
}

export const QLinearAdd = binary(add);
export const QLinearMul = binary(multiply);

export const QLinearWhere = elementwise({
  ...QUANTISED,
  group: 'Logic',
  inputs: {
    condition: BOOLEANS,
    X: BYTES,
    ...scalingRules('X', 1),
    Y: like(1),
    ...scalingRules('Y', 1),
    ...scalingRules('Z', 1),
  },
  shape: (_, inputs) => broadcastShape([0, 1, 4].map((at) => inputs[at].shape)),
  formula(_, inputs) {
    const { type } = inputs[1];
    const [x, y, z] = [2, 5, 7].map((first) => new Scaling(inputs, first, type));
    return {
      operands: [0, 1, 4].map((at) => inputs[at]),
      compute: (holds, a, b) => z.quantise(holds ? x.dequantise(a) : y.dequantise(b)),
      type,
    };
  },
});

/** Where each joined tensor is among the inputs. Its scale and zero point follow it. */
function listJoined({ length }: readonly unknown[]): number[] {
  if (length % 3 !== 2) throw new InputError('it needs a scale and a zero point for each tensor');
  return [...steps((length - 2) / 3, 3, 2)];
}

export const QLinearConcat: HostOperator = {
  ...QUANTISED,
  group: 'Shapes',
  inputs: { Y_scale: REALS, Y_zero_point: BYTES, inputs: NUMBERS },
  variadic: true,
  attributes: { axis: required(INT) },
  shape: (node, inputs) =>
    Concat.shape(
      node,
      listJoined(inputs).map((at) => inputs[at]),
      0,
    ),
  run(node, inputs) {
    const { type } = inputs[1];
    const to = new Scaling(inputs, 0, type);
    const parts = listJoined(inputs).map((at) => {
      const from = new Scaling(inputs, at + 1, type);
      const { shape, data } = inputs[at];
      return { shape, type, data: data.map((level) => to.quantise(from.dequantise(level))) };
    });
    return Concat.run(node, parts);
  },
};

/** The attribute `opset` says which version of Softmax the node stands for. */
function computeProbabilities(node: Node, inputs: Inputs): Value {
  const [{ shape, type, data }] = inputs;
  const from = new Scaling(inputs, 1, type);
  const real = new Node(node.name, 'Softmax', [], [], node.number('opset', 13), node.attributes);
  const logits = data.map((level) => level * from.scale);
  return Softmax.run(real, [{ shape, type: 'float64', data: logits }]) as Value;
}

export const QLinearSoftmax: HostOperator = {
  ...QUANTISED,
  group: 'Activations',
  inputs: ONE_TENSOR,
  attributes: { axis: INT, opset: required(INT) },
  shape: sameShape,
  run(node, inputs) {
    const [{ shape, type }] = inputs;
    const to = new Scaling(inputs, 3, type);
    // onnxruntime multiplies by a whole number of steps, and does not divide by the scale.
    const count = Math.floor(Math.fround(1 / to.scale));
    const { data } = computeProbabilities(node, inputs);
    return { shape, type, data: data.map((probability) => to.fromSteps(probability * count)) };
  },
  meaning: 'distribution',
};
