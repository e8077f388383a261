// Activation functions that apply to each value alone.
import type { Node } from '../graph.js';
import { along, broadcastShape, scalar, shapeAlong } from '../value.js';
import type { HostOperator } from './operator.js';
import { elementwise, exactIn, unary } from './parts/elementwise.js';
import { clamp, gelu, multiply, relu, tanhGelu } from './parts/mapping.js';
import { clampedOrigin } from './parts/origin.js';
import { among, before, FLOAT, like, NUMBERS, optional, REALS, since } from './signature.js';

const group = 'Activations';
const FLOAT32_MAX = 2 ** 128 - 2 ** 104;

const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

function withAttributes(
  attributes: HostOperator['attributes'],
  prepare: (node: Node) => (x: number) => number,
): HostOperator {
  return elementwise({
    group,
    inputs: { X: REALS },
    attributes,
    formula: (node, [x]) => ({ operands: [x], compute: prepare(node) }),
  });
}

export const Relu: HostOperator = {
  ...unary(group, relu, NUMBERS),
  origin: clampedOrigin(([x]) => Math.max(x, 0)),
};

export const Sigmoid: HostOperator = {
  ...unary(group, (x) => 1 / (1 + Math.exp(-x))),
  meaning: 'probability',
};

export const HardSigmoid: HostOperator = {
  ...withAttributes({ alpha: FLOAT, beta: FLOAT }, (node) => {
    const alpha = node.number('alpha', 0.2);
    const beta = node.number('beta', 0.5);
    return (x) => clamp(alpha * x + beta, 0, 1);
  }),
  meaning: 'probability',
};

export const HardSwish = unary(group, (x) => x * clamp(x / 6 + 0.5, 0, 1));
export const Softplus = unary(group, softplus);
export const Mish = unary(group, (x) => x * Math.tanh(softplus(x)));
export const Tanh = unary(group, Math.tanh);

export const LeakyRelu = withAttributes({ alpha: FLOAT }, (node) => {
  const alpha = node.number('alpha', 0.01);
  return (x) => (x < 0 ? alpha * x : x);
});

export const Swish = withAttributes({ alpha: FLOAT }, (node) => {
  const alpha = node.number('alpha', 1);
  return (x) => x / (1 + Math.exp(-alpha * x));
});

export const Elu = withAttributes({ alpha: FLOAT }, (node) => {
  const alpha = node.number('alpha', 1);
  return (x) => (x < 0 ? alpha * Math.expm1(x) : x);
});

export const Selu = withAttributes({ alpha: FLOAT, gamma: FLOAT }, (node) => {
  const alpha = node.number('alpha', node.opset < 6 ? 1.6732 : 1.6732632);
  const gamma = node.number('gamma', node.opset < 6 ? 1.0507 : 1.050701);
  return (x) => gamma * (x < 0 ? alpha * Math.expm1(x) : x);
});

export const Gelu = withAttributes({ approximate: among('none', 'tanh') }, (node) =>
  node.text('approximate', 'none') === 'tanh' ? tanhGelu : gelu,
);

/** Before opset 7, the slopes run along the channel axis. */
export const PRelu = elementwise({
  group,
  inputs: { X: NUMBERS, slope: like(0) },
  shape: (node, [{ shape: x }, { shape: slope }]) =>
    broadcastShape([x, node.opset < 7 ? shapeAlong(slope, x, 1) : slope]),
  formula(node, [x, slope]) {
    const times = exactIn(x.type, multiply);
    return {
      operands: [x, node.opset < 7 ? along(slope, x.shape, 1) : slope],
      compute: (value, alpha) => (value < 0 ? times(alpha, value, 0) : value),
    };
  },
  alignment: (node) => (node.opset < 7 ? undefined : 'last axis'),
});

export const Clip = elementwise({
  group,
  inputs: { input: NUMBERS, min: since(11, optional(like(0))), max: since(11, optional(like(0))) },
  attributes: { min: before(11, FLOAT), max: before(11, FLOAT) },
  formula(node, inputs) {
    const [x] = inputs;
    const largest = x.type === 'float32' ? FLOAT32_MAX : Number.MAX_VALUE;
    const min = inputs.at(1) ?? scalar(node.number('min', -largest));
    const max = inputs.at(2) ?? scalar(node.number('max', largest));
    return { operands: [x, min, max], compute: clamp };
  },
  origin: clampedOrigin(([x, min, max], node) =>
    clamp(x, min ?? node.number('min', -Infinity), max ?? node.number('max', Infinity)),
  ),
});
