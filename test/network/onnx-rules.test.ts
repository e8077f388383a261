// Single nodes in forms that the conformance cases lack. Outputs are compared with onnxruntime's, patches with
// whole runs, and gradients with central differences.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Network } from '../../network/network.js';
import { readOnnx } from '../../network/onnx/model.js';
import { hostOperatorOf } from '../../network/operators/lookup.js';
import { Patchable } from '../../network/operators/parts/patchable.js';
import { gap, onnxRuntime, uniform } from '../support/networks.js';
import { edited, floats, int64s, modelOf, outputOf, typed } from '../support/onnx-models.js';

const random = (...shape) => ({ ...uniform(shape), type: 'float32' });
const X = random(1, 4, 3, 5);
const SIZES = ['', '', int64s(1, 4, 7, 3)];
const STRIDES = { strides: [2, 3] };

const modelFor = (op, rest, attributes, opset, x = X) =>
  modelOf(x, (node) => node(op, ['input', ...rest], attributes), { opset });

async function expectRuntimeOutput(model, x = X) {
  const expected = await onnxRuntime(readFileSync(model), x);
  const actual = await outputOf(model, x);
  expect(actual).toHaveLength(expected.length);
  expect(gap(expected, actual)).toBeLessThan(1e-5);
}

/** Each is an operator, its inputs after the first, its attributes and its opset. */
const HOST_NODES = [
  ['Mish', [], {}],
  ['Swish', [], { alpha: 0.5 }, 24],
  ['Softmax', [], { axis: 1 }],
  ['LogSoftmax', [], { axis: 2 }, 11],
  ['LayerNormalization', [random(3, 5), random(3, 5)], { axis: 2 }],
  ['RMSNormalization', [random(5)], { epsilon: 0.25 }, 23],
  ['InstanceNormalization', [random(4), floats([4], 1, 2, 3, 4)], {}],
  ['GroupNormalization', [random(4), floats([4], 1, 2, 3, 4)], { num_groups: 2 }],
  ['GroupNormalization', [random(2), floats([2], 1, 2)], { num_groups: 2 }, 18],
  ['LpNormalization', [], { axis: 1, p: 1 }],
  ['LpNormalization', [], {}],
  ['LRN', [], { size: 3, alpha: 2 }],
  ...['Max', 'Min', 'Sum', 'Prod', 'L1', 'L2', 'SumSquare', 'LogSumExp'].map((name) => [
    `Reduce${name}`,
    [int64s(1, -1)],
    {},
  ]),
  ['CumSum', [typed('int64', [], 2)], { reverse: 1 }],
  ['Resize', SIZES, {}],
  ['Resize', SIZES, { mode: 'cubic', coordinate_transformation_mode: 'pytorch_half_pixel' }],
  ['Resize', SIZES, { mode: 'linear', antialias: 1 }],
  [
    'Resize',
    ['', floats([2], 1.5, 0.7)],
    { mode: 'linear', axes: [3, 2], coordinate_transformation_mode: 'half_pixel_symmetric' },
  ],
  ['Resize', ['', '', int64s(9, 9)], { axes: [2, 3], keep_aspect_ratio_policy: 'not_larger' }],
  ['Resize', [floats([4], 1, 1, 1.5, 0.6)], {}, 10],
  ['Upsample', [], { mode: 'linear', scales: [1, 1, 2, 1.5] }, 7],
  ['Tile', [int64s(1, 2, 1, 2)], {}],
  ['Trilu', [typed('int64', [], 1)], { upper: 0 }],
  ['Pad', [], { pads: [0, 0, 1, 0, 0, 0, 0, 2], value: 3 }, 10],
  ['Concat', [random(1, 1, 3, 5), 'input'], { axis: 1 }],
  ['GatherND', [typed('int64', [1, 3, 2], 0, 1, 3, -1, 0, 1)], { batch_dims: 1 }],
].map(([op, rest, attributes, opset]) => ({ op, rest, attributes, opset }));

/** The node of a one-node model, with its record and its inputs. Float inputs are doubles, and copies. */
function open({ op, rest, attributes, opset }) {
  const network = new Network(readOnnx(modelFor(op, rest, attributes, opset)));
  const [node] = network.steps;
  const x = { ...X, type: 'float64', data: X.data.slice() };
  const inputs = network.inputsOf(node, new Map([['input', x]]));
  const operator = hostOperatorOf(node);
  return { node, x, inputs, operator, run: () => [operator.run(node, inputs)].flat()[0] };
}

describe.each(HOST_NODES)('$op $attributes', (each) => {
  it("gives onnxruntime's output", () =>
    expectRuntimeOutput(modelFor(each.op, each.rest, each.attributes, each.opset)));

  it('patches its output to the bits of a whole run', () => {
    const { node, x, inputs, operator, run } = open(each);
    const before = run().data;
    const [input, output] = [x.data, before.slice()].map((data) => new Patchable(data));
    const track = (data) => new Patchable(data);
    const patch = operator.patch({ node, operands: inputs, inputs: [input], output, track });
    for (const place of [7, 8, 59]) input.set(place, place / 4);
    patch();
    expect(output.data).toEqual(run().data);
    expect(output.data).not.toEqual(before);
  });
});

it.each(HOST_NODES.filter((each) => hostOperatorOf(each).gradient))(
  'gives $op $attributes the gradient of central differences',
  (each) => {
    const { node, x, inputs, operator, run } = open(each);
    const output = run();
    const slope = uniform(output.shape).data;
    const gradient = new Float64Array(x.data.length);
    const into = inputs.map((input) => (input === x ? gradient : undefined));
    operator.gradient({ node, inputs, output, slope, into });
    const lossAt = (place, distance) => {
      x.data.set(X.data.with(place, X.data[place] + distance));
      return run().data.reduce((sum, value, at) => sum + value * slope[at], 0);
    };
    const measured = gradient.map(
      (_, place) => (lossAt(place, 1e-6) - lossAt(place, -1e-6)) / 2e-6,
    );
    expect(gap(measured, gradient)).toBeLessThan(1e-5);
  },
);

it.each([
  [[4, 3, 2, 3], STRIDES],
  [[4, 3, 4, 6], { ...STRIDES, pads: [1, 4, 1, 2], group: 2 }],
  [[4, 3, 4, 2], { ...STRIDES, auto_pad: 'SAME_LOWER', dilations: [1, 3] }],
  [[4, 3, 3, 3], { ...STRIDES, pads: [3, 0, 0, 1], output_padding: [1, 2] }],
  [[4, 1, 3, 4], { ...STRIDES, output_shape: [6, 15], group: 4 }],
])("gives onnxruntime's ConvTranspose with weights of %j and %j", (shape, attributes) =>
  expectRuntimeOutput(
    modelFor(
      'ConvTranspose',
      [random(...shape), random(shape[1] * (attributes.group ?? 1))],
      attributes,
    ),
  ),
);

it.each([
  ['bhid,bhjd->bhij', [1, 4, 2, 5]],
  ['bmhc,cmxy->bxhy', [5, 4, 2, 3]],
  ['...ij, ...jk', [1, 1, 5, 2]],
  ['bchw,bwc->bhc', [1, 5, 4]],
])("gives onnxruntime's Einsum for %s", (equation, shape) =>
  expectRuntimeOutput(modelFor('Einsum', [random(...shape)], { equation })),
);

it.each([
  ['RNN', 1, { activations: ['Relu', 'Tanh'] }, []],
  ['GRU', 3, { clip: 0.5 }, []],
  ['LSTM', 4, { input_forget: 1 }, [random(2, 3, 2), random(2, 6)]],
  [
    'LSTM',
    4,
    {
      activations: ['HardSigmoid', 'Tanh', 'Tanh', 'Sigmoid', 'Elu', 'Relu'],
      activation_alpha: [0.25, 0.5],
      activation_beta: [0.375],
    },
    [],
  ],
])(
  "gives onnxruntime's %s of %i gates for sequences of different lengths, with %j",
  (op, gates, attributes, more) => {
    const x = random(4, 3, 5);
    const weights = [random(2, 2 * gates, 5), random(2, 2 * gates, 2), random(2, 4 * gates)];
    const rest = [...weights, typed('int32', [3], 4, 1, 3), uniform([2, 3, 2], 0, 1), ...more];
    const model = modelFor(
      op,
      rest,
      { ...attributes, hidden_size: 2, direction: 'bidirectional' },
      21,
      x,
    );
    const fixed = edited(
      model,
      ({ graph }) => (graph.inputs[0].type.tensor.shape.dims[0] = { value: 4 }),
    );
    return expectRuntimeOutput(fixed, x);
  },
);

it('gives a comparison no gradient where its operands are equal', () => {
  const { node, x, inputs, operator, run } = open({ op: 'Greater', rest: [X], attributes: {} });
  const gradient = new Float64Array(x.data.length);
  operator.gradient({ node, inputs, output: run(), slope: X.data, into: [gradient] });
  expect(gradient.every((value) => value === 0)).toBe(true);
});

const SEQUENCE_WEIGHTS = [random(1, 2, 5), random(1, 2, 2)];

it.each([
  ['Resize with mode = "area"', SIZES, { mode: 'area' }],
  ['Resize with the attribute "antialias" at opset 13', SIZES, { antialias: 1 }, 13],
  ['Resize node .* either scales or sizes', ['', floats([4], 1, 1, 2, 2), SIZES[2]]],
  ['Resize node .* scales are 1, 1, 0, 2', ['', floats([4], 1, 1, 0, 2)]],
  ['Resize node .* the limit is', ['', floats([4], 1, 1, 1e9, 1e9)]],
  ['ConvTranspose node .* does not go with weights', [random(3, 4, 2, 2)]],
  ['ConvTranspose node .* a side of -1', [random(4, 1, 2, 2)], { pads: [5, 0, 0, 0] }],
  [
    'ConvTranspose node .* pads contradict',
    [random(4, 1, 2, 2)],
    { pads: [1, 1, 1, 1], auto_pad: 'VALID' },
  ],
  ['Einsum with equation = "abcd,dd->abc"', [random(5, 5)], { equation: 'abcd,dd->abc' }],
  ['Einsum node .* does not go with weights of 4', [random(4)], { equation: 'abcd,d->abc' }],
  ['LayerNormalization node .* its scale of 3', [random(3)]],
  ['GroupNormalization node .* 3 equal groups', [random(4), random(4)], { num_groups: 3 }],
  ['DepthToSpace node .* blocks of 3', [], { blocksize: 3 }],
  ['GatherElements node .* outside its tensor', [typed('int64', [1, 1, 1, 1], 1)]],
  ['TopK node .* 6 of 5', [int64s(6)]],
  ['RNN with activations = "Affine"', SEQUENCE_WEIGHTS, { activations: ['Affine'] }],
  ['RNN node .* not a batch of sequences', SEQUENCE_WEIGHTS],
])('refuses: %s', (message, rest, attributes = {}, opset = undefined) =>
  expect(outputOf(modelFor(message.split(' ')[0], rest, attributes, opset), X)).rejects.toThrow(
    new RegExp(message),
  ),
);
