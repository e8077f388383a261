// Small networks with the node patterns of PyTorch's exporter, when the batch size is left open.
import { sizeOf } from '../../core/tensor.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { saved, uniform } from './networks.js';
import { floats, int64s, typed } from './onnx-models.js';

const index = (value) => typed('int64', [], value);

/** Writes nodes whose inputs are names or constants. */
class Exporter {
  readonly model = new ModelBuilder();

  readonly node = (op, inputs, attributes?, name?) => {
    const names = inputs.map((each) =>
      typeof each === 'string' ? each : this.model.constant(each, each.type),
    );
    return this.model.node(op, names, attributes, name);
  };

  /** Random weights, scaled so that a layer keeps the size of its values. `depth` is the length of its sums. */
  weights(shape, depth = sizeOf(shape.slice(1))) {
    const limit = Math.sqrt(3 / depth);
    return uniform(shape, -limit, limit);
  }

  side(x, axis) {
    return this.node('Gather', [this.node('Shape', [x]), index(axis)]);
  }

  /** Joins numbers and scalar tensors into a shape. */
  shape(...sides) {
    const parts = sides.map((side) =>
      typeof side === 'number' ? int64s(side) : this.node('Unsqueeze', [side, int64s(0)]),
    );
    return this.node('Concat', parts, { axis: 0 });
  }

  view(x, ...sides) {
    return this.node('Reshape', [x, this.shape(this.side(x, 0), ...sides)]);
  }

  split(x, axis, ...lengths) {
    const name = this.node('Split', [x, int64s(...lengths)], { axis });
    return (this.model.nodes.at(-1).outputs = lengths.map((_, at) => `${name}_${at}`));
  }

  linear(x, depth, width) {
    return this.node('Add', [
      uniform([width], -0.1, 0.1),
      this.node('MatMul', [x, this.weights([depth, width], depth)]),
    ]);
  }

  conv(x, [filters, depth, side], stride = 1) {
    const attributes = { strides: [stride, stride], pads: new Array(4).fill((side - 1) >> 1) };
    return this.node(
      'Conv',
      [x, this.weights([filters, depth, side, side]), uniform([filters], -0.2, 0.2)],
      attributes,
    );
  }
}

/** One block, with 2 heads of 4 values over 4 patches and a class token. Its input is 3 × 8 × 8. */
export function visionTransformer() {
  const exporter = new Exporter();
  const { node } = exporter;
  const norm = (x) =>
    node('LayerNormalization', [x, uniform([8], 0.5, 1.5), uniform([8], -0.1, 0.1)]);
  const embedded = node('Conv', ['input', exporter.weights([8, 3, 4, 4])], { strides: [4, 4] });
  const patches = node('Transpose', [exporter.view(embedded, 8, 4)], { perm: [0, 2, 1] });
  // `token.expand(batch, -1, -1)` turns each -1 into 1 in the graph.
  const wanted = exporter.shape(exporter.side('input', 0), -1, -1);
  const ones = node('ConstantOfShape', [node('Shape', [wanted])], { value: int64s(1) });
  const sides = node('Where', [
    node('Equal', [wanted, node('Mul', [ones, index(-1)])]),
    ones,
    wanted,
  ]);
  const token = node('Expand', [uniform([1, 1, 8]), sides]);
  const x = node('Add', [node('Concat', [token, patches], { axis: 1 }), uniform([1, 5, 8])]);

  const heads = node('Transpose', [exporter.view(exporter.linear(norm(x), 8, 24), 5, 3, 2, 4)], {
    perm: [2, 0, 3, 1, 4],
  });
  const [query, key, value] = [0, 1, 2].map((at) => node('Gather', [heads, index(at)]));
  const depth = node('Cast', [node('Slice', [node('Shape', [query]), int64s(-1), int64s(4)])], {
    to: 1,
  });
  const scaled = node('Div', [query, node('Sqrt', [depth])]);
  const scores = node(
    'MatMul',
    [scaled, node('Transpose', [key], { perm: [0, 1, 3, 2] })],
    {},
    'scores',
  );
  const mixed = node('MatMul', [node('Softmax', [scores]), value], {}, 'mixed');
  const joined = exporter.view(node('Transpose', [mixed], { perm: [0, 2, 1, 3] }), 5, 8);
  const attended = node('Add', [x, exporter.linear(joined, 8, 8)]);

  const wide = exporter.linear(norm(attended), 8, 16);
  const gate = node('Add', [
    node('Erf', [node('Div', [wide, floats([], Math.SQRT2)])]),
    floats([], 1),
  ]);
  const gelu = node('Mul', [node('Mul', [wide, gate]), floats([], 0.5)]);
  const last = norm(node('Add', [attended, exporter.linear(gelu, 16, 8)]));
  const output = exporter.linear(node('Gather', [last, index(0)], { axis: 1 }), 8, 6);
  return saved(exporter.model, [3, 8, 8], output, 17);
}

/** The centre of each cell of a feature map, as 1 × 2 × cells. */
function anchorsOf(exporter, x) {
  const { node } = exporter;
  const sides = [3, 2].map((axis) => exporter.side(x, axis));
  const coordinates = sides.map((side, at) => {
    const cells = node('Range', [floats([], 0), node('Cast', [side], { to: 1 }), floats([], 1)]);
    const line = node('Reshape', [
      node('Add', [cells, floats([], 0.5)]),
      at === 0 ? int64s(1, -1) : int64s(-1, 1),
    ]);
    return node('Reshape', [
      node('Expand', [line, exporter.shape(sides[1], sides[0])]),
      int64s(1, 1, -1),
    ]);
  });
  return node('Concat', coordinates, { axis: 1 });
}

/** YOLOv8's blocks at two scales, and its head with 4 bins a box side and 3 classes. Its input is 3 × 8 × 8. */
export function yolo() {
  const exporter = new Exporter();
  const { node } = exporter;
  const concat = (parts, axis = 1) => node('Concat', parts, { axis });
  const block = (x, shape, stride?) => {
    const sums = exporter.conv(x, shape, stride);
    return node('Mul', [sums, node('Sigmoid', [sums])]);
  };
  const [kept, passed] = exporter.split(block('input', [8, 3, 3], 2), 1, 4, 4);
  const fine = block(
    concat([kept, passed, node('Add', [passed, block(passed, [4, 4, 3])])]),
    [6, 12, 1],
  );
  const small = block(fine, [4, 6, 3], 2);
  const coarse = concat([
    small,
    node('MaxPool', [small], { kernel_shape: [5, 5], pads: [2, 2, 2, 2] }),
  ]);
  const nearest = { coordinate_transformation_mode: 'asymmetric', nearest_mode: 'floor' };
  const merged = concat([node('Resize', [coarse, '', floats([4], 1, 1, 2, 2)], nearest), fine]);

  const maps = [exporter.conv(merged, [19, 14, 1]), exporter.conv(coarse, [19, 8, 1])];
  const [bins, classes] = exporter.split(
    concat(
      maps.map((map) => exporter.view(map, 19, -1)),
      2,
    ),
    1,
    16,
    3,
  );
  const shares = node(
    'Softmax',
    [node('Transpose', [exporter.view(bins, 4, 4, -1)], { perm: [0, 2, 1, 3] })],
    { axis: 1 },
  );
  const distances = exporter.view(node('Conv', [shares, floats([1, 4, 1, 1], 0, 1, 2, 3)]), 4, -1);
  const half = node('Div', [
    node('Add', [node('Gather', [node('Shape', [distances]), int64s(1)]), int64s(1)]),
    int64s(2),
  ]);
  const anchors = concat(
    maps.map((map) => anchorsOf(exporter, map)),
    2,
  );
  const from = node('Sub', [anchors, node('Slice', [distances, int64s(0), half, int64s(1)])]);
  const to = node('Add', [anchors, node('Slice', [distances, half, int64s(4), int64s(1)])]);
  const boxes = concat([
    node('Div', [node('Add', [from, to]), floats([], 2)]),
    node('Sub', [to, from]),
  ]);
  return saved(exporter.model, [3, 8, 8], concat([boxes, node('Sigmoid', [classes])]), 17);
}

/** Enlarges a map in each way that decoders do, and then gives 5 scores. Its input is 3 × 8 × 8. */
export function decoder() {
  const exporter = new Exporter();
  const { node } = exporter;
  const transposed = (x, shape, attributes) =>
    node('ConvTranspose', [x, exporter.weights(shape, 8), uniform([4])], {
      strides: [2, 2],
      ...attributes,
    });
  const small = node('InstanceNormalization', [
    node('Tanh', [exporter.conv('input', [4, 3, 3], 3)]),
    uniform([4], 0.5, 1),
    uniform([4]),
  ]);
  const larger = [
    transposed(small, [4, 4, 4, 4], { pads: [1, 1, 1, 1] }),
    transposed(small, [4, 2, 3, 3], { pads: [1, 1, 1, 1], output_padding: [1, 1], group: 2 }),
    node('Resize', [small, '', floats([4], 1, 1, 2, 2)], { mode: 'linear' }),
    node('DepthToSpace', [small], { blocksize: 2, mode: 'CRD' }),
  ];
  const joined = node('Tanh', [node('Concat', larger, { axis: 1 })]);
  const maps = node('Einsum', [joined, exporter.weights([5, 13])], { equation: 'bchw,kc->bkhw' });
  return saved(
    exporter.model,
    [3, 8, 8],
    node('ReduceLogSumExp', [maps], { axes: [2, 3], keepdims: 0 }),
    17,
  );
}

/** A bidirectional LSTM and a GRU of 4 units, over a sequence of 6 values a step. */
export function keywordSpotter(steps = 3) {
  const exporter = new Exporter();
  const { node } = exporter;
  const recur = (op, x, [directions, width, depth], attributes) => {
    const zeros = node('ConstantOfShape', [exporter.shape(directions, exporter.side(x, 1), 4)]);
    const weights = [depth, 4].map((length) =>
      exporter.weights([directions, width, length], length),
    );
    return node(
      op,
      [x, ...weights, uniform([directions, 2 * width]), '', zeros],
      { hidden_size: 4, ...attributes },
      op,
    );
  };
  const both = recur('LSTM', node('Transpose', ['input'], { perm: [1, 0, 2] }), [2, 16, 6], {
    direction: 'bidirectional',
  });
  const joined = node('Reshape', [
    node('Transpose', [both], { perm: [0, 2, 1, 3] }),
    int64s(0, 0, -1),
  ]);
  const states = node('Squeeze', [
    recur('GRU', joined, [1, 12, 8], { linear_before_reset: 1 }),
    int64s(1),
  ]);
  return saved(
    exporter.model,
    [steps, 6],
    exporter.linear(node('Gather', [states, index(-1)]), 4, 5),
    17,
  );
}
