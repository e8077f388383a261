// Whole networks in the forms that exporters give, with seeded random weights.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as ort from 'onnxruntime-web';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import { infer } from '../../index.js';
import { readSamples } from '../../network/datasets/samples.js';
import { GraphEditor } from '../../network/graph-editor.js';
import { Network } from '../../network/network.js';
import { readOnnx } from '../../network/onnx/model.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { folder } from './fixtures.js';

export const FASHION = {
  model: 'examples/fashion/model.onnx',
  inputs: 'examples/fashion/images.idx.gz',
  labels: 'examples/fashion/labels.idx.gz',
  scale: 1 / 255,
};

export function uniform(shape, low = -1, high = 1) {
  const random = new Random(sizeOf(shape) + shape.length);
  return {
    shape,
    data: new Float64Array(sizeOf(shape)).map(() =>
      Math.fround(low + ((high - low) * random.uint32()) / 2 ** 32),
    ),
  };
}

const list = (...values) => ({ shape: [values.length], data: Float64Array.from(values) });
const one = (value) => ({ shape: [], data: Float64Array.of(value) });
const whole = (shape, limit) => ({
  shape,
  data: uniform(shape, -limit, limit).data.map(Math.round),
});

export function saved(model, sample, output, opset) {
  const path = join(folder(), 'my model.onnx');
  writeFileSync(path, model.build(sample, output, opset));
  return path;
}

/** A residual block and a MobileNet block, as PyTorch exports them. Its input is 3 × 8 × 8. */
export function residual() {
  const model = new ModelBuilder();
  const node = model.node.bind(model);
  const constant = model.constant.bind(model);
  const conv = (x, shape, attributes) =>
    node(
      'Conv',
      [x, constant(uniform(shape, -0.4, 0.4)), constant(uniform([shape[0]]))],
      attributes,
    );
  const norm = (x, size) =>
    node('BatchNormalization', [
      x,
      ...[0.5, -1, -0.2, 0.6].map((low) => constant(uniform([size], low, low + 1))),
    ]);
  const stem = node(
    'MaxPool',
    [node('Relu', [norm(conv('input', [4, 3, 3, 3], { pads: [1, 1, 1, 1] }), 4)])],
    { kernel_shape: [3, 3], strides: [2, 2], pads: [1, 1, 1, 1] },
  );
  const sum = node('Relu', [
    node('Add', [
      stem,
      conv(stem, [4, 2, 2, 2], { group: 2, dilations: [2, 2], pads: [1, 1, 1, 1] }),
    ]),
  ]);
  const depthwise = node('Clip', [
    conv(sum, [4, 1, 3, 3], { group: 4, strides: [2, 2], auto_pad: 'SAME_UPPER' }),
    constant(one(0)),
    constant(one(6)),
  ]);
  const gate = node('HardSigmoid', [conv(node('GlobalAveragePool', [depthwise]), [4, 4, 1, 1])]);
  const joined = node(
    'Concat',
    [
      node('Mul', [depthwise, gate]),
      node('AveragePool', [sum], { kernel_shape: [2, 2], strides: [2, 2] }),
    ],
    { axis: 1 },
  );
  const batch = node('Unsqueeze', [
    node('Gather', [node('Shape', [joined]), constant(one(0), 'int64')]),
    constant(list(0), 'int64'),
  ]);
  const flat = node('Reshape', [
    joined,
    node('Concat', [batch, constant(list(-1), 'int64')], { axis: 0 }),
  ]);
  return saved(
    model,
    [3, 8, 8],
    node('Gemm', [flat, constant(uniform([7, 32], -0.3, 0.3)), constant(uniform([7]))], {
      transB: 1,
    }),
  );
}

/** One head of attention, whose values go from their layer straight into a product as its weights. Its input is 16 × 8. */
export function attention() {
  const model = new ModelBuilder();
  const linear = (x, limit) => model.node('MatMul', [x, model.constant(uniform([8, 8], -limit))]);
  const embedded = linear('input', 1);
  const [query, key, value] = [0.4, 0.7, 1.2].map((limit) => linear(embedded, limit));
  const scores = model.node('MatMul', [query, model.node('Transpose', [key], { perm: [0, 2, 1] })]);
  return saved(model, [16, 8], model.node('MatMul', [model.node('Softmax', [scores]), value]));
}

/** Channels last, as Keras exports, with a product of two activations. Its input is 8 × 8 × 3. */
export function channelsLast() {
  const model = new ModelBuilder();
  const node = model.node.bind(model);
  const constant = model.constant.bind(model);
  const sums = node(
    'Conv',
    [
      node('Transpose', ['input'], { perm: [0, 3, 1, 2] }),
      constant(uniform([4, 3, 3, 3], -0.3, 0.3)),
    ],
    { strides: [3, 3] },
  );
  const rows = node('Reshape', [node('Tanh', [sums]), constant(list(0, 4, 4), 'int64')]);
  const mixed = node('MatMul', [rows, node('Transpose', [rows], { perm: [0, 2, 1] })]);
  return saved(
    model,
    [8, 8, 3],
    node('Softmax', [
      node('MatMul', [node('Flatten', [mixed]), constant(uniform([16, 6], -0.3, 0.3))]),
    ]),
  );
}

/** One network in both of ONNX's quantised forms, with uint8 activations and per-channel weight scales. */
export function quantised(form) {
  const model = new ModelBuilder();
  const node = model.node.bind(model);
  const constant = model.constant.bind(model);
  const grid = (scale, zero) => [constant(one(scale)), constant(one(zero), 'uint8')];
  const input = grid(1 / 128, 127);
  const hidden = grid(1 / 32, 90);
  const output = grid(1 / 8, 131);
  const scales = uniform([4], 1 / 256, 1 / 128);
  const filters = [
    constant(whole([4, 3, 3, 3], 127), 'int8'),
    constant(scales),
    constant(list(0, 0, 0, 0), 'int8'),
  ];
  const dense = [
    constant({ shape: [64, 5], data: uniform([64, 5], 0, 255).data.map(Math.round) }, 'uint8'),
    ...grid(1 / 200, 120),
  ];
  const bias = constant(whole([4], 9000), 'int32');
  const attributes = { strides: [2, 2], pads: [1, 1, 1, 1] };
  const x = node('QuantizeLinear', ['input', ...input]);
  const real = (...operands) => node('DequantizeLinear', operands, { axis: 0 });
  let y;
  if (form === 'QDQ') {
    const added = real(
      bias,
      constant({ ...scales, data: scales.data.map((scale) => scale / 128) }),
    );
    const sums = node('QuantizeLinear', [
      node('Conv', [real(x, ...input), real(...filters), added], attributes),
      ...hidden,
    ]);
    y = node('QuantizeLinear', [
      node('MatMul', [node('Flatten', [real(sums, ...hidden)]), real(...dense)]),
      ...output,
    ]);
  } else {
    const sums = node('QLinearConv', [x, ...input, ...filters, ...hidden, bias], attributes);
    y = node('QLinearMatMul', [node('Flatten', [sums]), ...hidden, ...dense, ...output]);
  }
  return saved(model, [3, 8, 8], real(y, ...output));
}

export async function onnxRuntime(bytes, { shape, data }) {
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(bytes, { logSeverityLevel: 3 });
  const outputs = await session.run({
    input: new ort.Tensor('float32', Float32Array.from(data), shape),
  });
  return Float64Array.from(outputs[session.outputNames[0]].data);
}

export const gap = (first, second) =>
  Math.max(...first.map((value, at) => Math.abs(value - second[at])));

export function editorOf(model, inputs) {
  const graph = readOnnx(model);
  return GraphEditor.of(new Network(graph), readSamples(graph, [inputs], {}).feed(0));
}

/** A small dense network, and samples labelled with the network's own predictions. */
export async function taught(count) {
  const builder = new ModelBuilder();
  const layer = (x, shape) => builder.node('MatMul', [x, builder.constant(uniform(shape))]);
  const model = saved(builder, [6], layer(builder.node('Relu', [layer('input', [6, 8])]), [8, 3]));
  const inputs = uniform([count, 6]);
  const { data } = (await infer({ design: 'array' }, { model, inputs, float: true })).output;
  const labels = new Float64Array(count).map((_, at) => {
    const scores = data.subarray(3 * at, 3 * at + 3);
    return scores.indexOf(Math.max(...scores));
  });
  return { model, inputs, labels: { shape: [count], data: labels } };
}
