// Small TFLite models with random shapes, scales and options: a kind for each operator. A seed gives the
// same model to the script that records TensorFlow's outputs and to the test that compares ours with them.
import { times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import { BUILTINS } from '../../network/tflite/schema.js';
import type { Value } from '../../network/value.js';
import type { Options } from './tflite-builder.js';
import { Draft } from './tflite-draft.js';

export const CASE_TYPES = ['int8', 'uint8', 'float32'];

export interface Case {
  model: Buffer;
  inputs: Value[];
}

/** Adds the operators of a case, and returns its outputs. */
type Kind = (draft: Draft, op: string) => number | number[];

const convolution: Kind = (draft, op) => {
  const kernel = times(2, () => draft.between(1, 3));
  const [dilation_h_factor, dilation_w_factor] = times(2, () => draft.between(1, 2));
  const options = { ...draft.window(), dilation_h_factor, dilation_w_factor };
  const shape = draft.image(5);
  const channels = shape[3];
  const multiplier = draft.between(1, 3);
  const x = draft.input(shape);
  if (op === 'DEPTHWISE_CONV_2D') {
    const parameters = draft.parameters([1, ...kernel, channels * multiplier], 3);
    return draft.add(op, [x, ...parameters], draft.scaling(), {
      ...options,
      depth_multiplier: multiplier,
    });
  }
  const groups = draft.random.pick([1, 1, channels]);
  const parameters = draft.parameters([groups * multiplier, ...kernel, channels / groups], 0);
  return draft.add(op, [x, ...parameters], draft.scaling(), options);
};

const transposedConvolution: Kind = (draft, op) => {
  const options = draft.window();
  const shape = draft.image(1);
  const kernel = times(2, () => draft.between(1, 4));
  const sides = [options.stride_h, options.stride_w].map(Number).map((stride, at) => {
    const least = (shape[at + 1] - 1) * stride + (options.padding === 'SAME' ? 1 : kernel[at]);
    return least + draft.random.below(stride);
  });
  const filters = draft.between(1, 2);
  const [w, bias] = draft.parameters([filters, ...kernel, shape[3]], 0);
  const inputs = [draft.list([shape[0], ...sides, filters]), w, draft.input(shape)];
  return draft.add(op, draft.flag() ? [...inputs, bias] : inputs, draft.scaling(), options);
};

const fullyConnected: Kind = (draft, op) => {
  const shape = draft.shape(draft.between(2, 4));
  const keeps = draft.flag();
  const depth = sizeOf(shape.slice(keeps ? -1 : draft.between(1, shape.length - 1)));
  const [w, bias] = draft.parameters([draft.between(2, 6), depth], 0);
  const inputs = [draft.input(shape), w, draft.random.chance(0.8) ? bias : -1];
  return draft.add(op, inputs, draft.scaling(), { ...draft.fused(), keep_num_dims: keeps });
};

/** A shape that broadcasts to this one. */
function narrowed(draft: Draft, shape: number[]): number[] {
  if (draft.flag()) return shape;
  return shape.slice(draft.between(0, shape.length)).map((length) => (draft.flag() ? 1 : length));
}

const batchMatMul: Kind = (draft, op) => {
  const batch = draft.shape(draft.between(0, 2));
  const [rows, depth, cols] = draft.shape(3);
  const others = narrowed(draft, batch);
  // With adj_x and a last batch axis of 1 in the second input, TensorFlow 2.19 leaves part of its output unwritten.
  const options = { adj_x: others.at(-1) !== 1 && draft.flag(), adj_y: draft.flag() };
  const x = draft.input([...batch, ...(options.adj_x ? [depth, rows] : [rows, depth])]);
  const w = draft.operand([...others, ...(options.adj_y ? [cols, depth] : [depth, cols])]);
  return draft.add(op, [x, w], draft.scaling(0.4), options);
};

const binary: Kind = (draft, op) => {
  const shape = draft.shape(draft.random.pick([2, 3, 4, 4]));
  const compares = op.endsWith('IMUM');
  const pair = [
    draft.input(shape),
    draft.operand(narrowed(draft, shape), compares ? draft.same : undefined),
  ];
  if (compares) return draft.add(op, pair);
  const options = ['ADD', 'SUB', 'MUL'].includes(op) ? draft.fused() : {};
  return draft.add(
    op,
    op === 'PRELU' ? pair : draft.random.shuffled(pair),
    draft.scaling(0.1),
    options,
  );
};

const pool: Kind = (draft, op) => {
  const size = { filter_height: draft.between(1, 4), filter_width: draft.between(1, 4) };
  return draft.add(op, [draft.input(draft.image(4))], draft.same, { ...draft.window(), ...size });
};

const reduction: Kind = (draft, op) => {
  const shape = draft.flag() ? draft.image() : draft.shape();
  const axes =
    shape.length === 4 && draft.flag()
      ? [1, 2]
      : times(draft.between(1, 2), () => draft.between(-shape.length, shape.length - 1));
  const scaling = op === 'REDUCE_MAX' || draft.flag() ? draft.same : draft.scaling();
  return draft.add(op, [draft.input(shape), draft.list(axes)], scaling, {
    keep_dims: draft.flag(),
  });
};

/** It gets every value of an 8-bit type, and floats that lie on ties for some scales. */
function everyValue(draft: Draft, scaling = draft.same): number {
  const { type } = scaling;
  const levels = times(256, (at) => (type === 'uint8' ? at : at - 128));
  if (type !== 'float32') return draft.input([1, 8, 8, 4], scaling, levels);
  return draft.input([1, 2, 4, 4], scaling);
}

const unary: Kind = (draft, op) => {
  const fixed = { LOGISTIC: draft.spanning(0, 1), TANH: draft.spanning(-1, 2) }[op];
  const options = {
    LEAKY_RELU: { alpha: draft.random.uniform() },
    GELU: { approximate: draft.flag() },
  }[op];
  return draft.add(
    op,
    [everyValue(draft)],
    fixed ?? draft.scaling(),
    options as Options | undefined,
  );
};

const ofPositives: Kind = (draft, op) => {
  const shape = draft.shape();
  const x = draft.input(
    shape,
    draft.same,
    draft.values(shape).map((value) => value + 4),
  );
  return draft.add(
    op,
    ['POW', 'DIV'].includes(op) ? [x, draft.builder.tensor({ shape: [], data: [1.5] })] : [x],
  );
};

const resize: Kind = (draft, op) => {
  const mode = draft.between(0, 2);
  const inputs = [draft.input(draft.image(1)), draft.list(times(2, () => draft.between(1, 9)))];
  return draft.add(op, inputs, draft.same, {
    align_corners: mode === 1,
    half_pixel_centers: mode === 2,
  });
};

const pad: Kind = (draft, op) => {
  const shape = draft.shape(draft.random.pick([2, 4]));
  const inputs = [
    draft.input(shape),
    draft.list(
      times(2 * shape.length, () => draft.between(0, 3) >> 1),
      [shape.length, 2],
    ),
  ];
  if (op === 'PADV2') inputs.push(draft.constant([], draft.same));
  return draft.add(
    op,
    inputs,
    draft.same,
    op === 'MIRROR_PAD' ? { mode: draft.between(0, 1) } : {},
  );
};

const join: Kind = (draft, op) => {
  const shape = draft.shape(draft.between(2, 4));
  const axis = draft.between(-shape.length, shape.length - 1);
  const other = op === 'PACK' ? shape : shape.with(axis, 1);
  const inputs = [draft.input(shape), draft.operand(other, draft.same)];
  return draft.add(op, inputs, draft.same, op === 'PACK' ? { axis, values_count: 2 } : { axis });
};

const split: Kind = (draft, op) => {
  const axis = draft.between(-4, 3);
  const x = draft.input(draft.shape(4).with(axis, op === 'UNPACK' ? 2 : 4));
  const along = draft.list([axis], []);
  const inputs = { SPLIT: [along, x], SPLIT_V: [x, draft.list([1, -1]), along] }[op] ?? [x];
  const outputs = times(2, () => ({ shape: [], ...draft.same }));
  const first = draft.builder.operator(
    op,
    inputs,
    outputs,
    op === 'UNPACK' ? { num: 2, axis } : { num_splits: 2 },
  );
  return [first, first + 1];
};

const stridedSlice: Kind = (draft, op) => {
  const x = draft.input([4, 4, 4, 4]);
  const steps = times(draft.between(1, 4), () => draft.random.pick([1, 1, 2, -1, -2]));
  const starts = steps.map((step) => draft.random.pick(step > 0 ? [0, 1, -3] : [3, -1, 2]));
  const ends = steps.map((step) => draft.random.pick(step > 0 ? [2, 4, -1, 9] : [0, 1, -9]));
  const anyBits = (): number => draft.random.below(2 ** steps.length);
  const forwards = steps.reduce((mask, step, at) => mask | (Number(step > 0) << at), 0);
  const ellipsis_mask = draft.flag() ? 0 : 1 << draft.random.below(steps.length);
  const new_axis_mask = (draft.flag() ? 0 : 1 << draft.random.below(steps.length)) & ~ellipsis_mask;
  const shrink_axis_mask = anyBits() & forwards & ~ellipsis_mask & ~new_axis_mask;
  const options = {
    begin_mask: anyBits(),
    end_mask: anyBits(),
    ellipsis_mask,
    new_axis_mask,
    shrink_axis_mask,
  };
  return draft.add(
    op,
    [x, ...[starts, ends, steps].map((each) => draft.list(each))],
    draft.same,
    options,
  );
};

/** Flattens all but the batch, by the steps that Keras emits for a batch of any size. */
const computedShape: Kind = (draft, op) => {
  const x = draft.input(draft.shape(4));
  const int32 = { type: 'int32' };
  const sides = draft.add(op, [x], int32, { out_type: 2 });
  const axis = draft.between(0, 3);
  const bounds = [axis, axis + 1, 1].map((each) => draft.list([each]));
  const side = draft.add('STRIDED_SLICE', [sides, ...bounds], int32, { shrink_axis_mask: 1 });
  const shape = draft.add('PACK', [side, draft.list([-1], [])], int32, { values_count: 2 });
  return draft.add('RESHAPE', [x, shape]);
};

function each(names: string, kind: Kind): Record<string, Kind> {
  return Object.fromEntries(names.split(' ').map((name) => [name, kind]));
}

const QUANTISED: Record<string, Kind> = {
  ...each('CONV_2D DEPTHWISE_CONV_2D', convolution),
  TRANSPOSE_CONV: transposedConvolution,
  FULLY_CONNECTED: fullyConnected,
  BATCH_MATMUL: batchMatMul,
  ...each('ADD SUB MUL PRELU MAXIMUM MINIMUM', binary),
  ...each('AVERAGE_POOL_2D MAX_POOL_2D', pool),
  ...each('MEAN REDUCE_MAX', reduction),
  ...each('RELU RELU6 RELU_0_TO_1 RELU_N1_TO_1 LEAKY_RELU LOGISTIC TANH HARD_SWISH', unary),
  ...each('RESIZE_BILINEAR RESIZE_NEAREST_NEIGHBOR', resize),
  ...each('PAD PADV2 MIRROR_PAD', pad),
  ...each('CONCATENATION PACK', join),
  ...each('SPLIT SPLIT_V UNPACK', split),
  STRIDED_SLICE: stridedSlice,
  SHAPE: computedShape,
  SOFTMAX: (draft, op) =>
    draft.add(
      op,
      [draft.input([...draft.shape(draft.between(0, 3)), draft.between(2, 9)])],
      draft.spanning(0, 1),
      { beta: draft.random.pick([1, 1, 0.3, 4]) },
    ),
  QUANTIZE: (draft, op) =>
    draft.add(op, [everyValue(draft)], draft.scaling(0.06, draft.random.pick(['int8', 'uint8']))),
  DEQUANTIZE(draft, op) {
    const float = { type: 'float32' };
    if (draft.type !== 'float32') return draft.add(op, [everyValue(draft)], float);
    const data = times(3, () => draft.between(0x3000, 0x4800));
    const weights = draft.add(op, [draft.builder.tensor({ shape: [3], type: 'float16', data })]);
    return draft.add('MUL', [draft.input([1, 2, 2, 3]), weights]);
  },
  SLICE: (draft, op) =>
    draft.add(op, [
      draft.input(draft.shape(4)),
      draft.list(times(4, () => draft.between(0, 1))),
      draft.list(times(4, () => draft.random.pick([1, -1, -1]))),
    ]),
  TRANSPOSE: (draft, op) =>
    draft.add(op, [draft.input(draft.shape(4)), draft.list(draft.random.shuffled([0, 1, 2, 3]))]),
  RESHAPE(draft, op) {
    const x = draft.input(draft.shape(4).with(1, 4));
    const new_shape = draft.random.shuffled([2, -1, 2]);
    return draft.flag()
      ? draft.add(op, [x, draft.list(new_shape)])
      : draft.add(op, [x], draft.same, { new_shape });
  },
  SQUEEZE(draft, op) {
    const axis = draft.between(-4, 3);
    return draft.add(op, [draft.input(draft.shape(4).with(axis, 1))], draft.same, {
      squeeze_dims: draft.flag() ? [axis] : [],
    });
  },
  EXPAND_DIMS: (draft, op) =>
    draft.add(op, [draft.input(draft.shape(4)), draft.list([draft.between(-5, 4)])]),
  GATHER: (draft, op) =>
    draft.add(op, [draft.input(draft.shape(4)), draft.list([1, 0, 1])], draft.same, {
      axis: draft.between(-4, 3),
    }),
  ARG_MAX: (draft, op) =>
    draft.add(
      op,
      [draft.input(draft.shape(4)), draft.list([draft.between(-4, 3)])],
      { type: 'int32' },
      { output_type: 2 },
    ),
};

const FLOAT_ONLY: Record<string, Kind> = {
  ...each('ABS EXP FLOOR GELU NEG SQUARE LOG_SOFTMAX', unary),
  ...each('LOG SQRT RSQRT POW DIV', ofPositives),
  SQUARED_DIFFERENCE: binary,
  SUM: reduction,
  CAST: (draft, op) => draft.add(op, [everyValue(draft)], { type: 'int32' }),
};

/** The operators that have cases of this type. */
export function operatorsFor(type: string): string[] {
  const names = Object.keys(type === 'float32' ? { ...QUANTISED, ...FLOAT_ONLY } : QUANTISED);
  return names.filter(
    (name) => type !== 'uint8' || !['BATCH_MATMUL', 'RESIZE_BILINEAR'].includes(name),
  );
}

export function buildCase(op: string, type: string, seed: number): Case {
  const draft = new Draft(new Random(seed, CASE_TYPES.indexOf(type)), type);
  const outputs = [(QUANTISED[op] ?? FLOAT_ONLY[op])(draft, op)].flat();
  return {
    model: draft.builder.build([...draft.inputs.keys()], outputs),
    inputs: [...draft.inputs.values()],
  };
}

/** The cases that the tests have TensorFlow's outputs for. */
export const RECORDED = CASE_TYPES.flatMap((type) =>
  operatorsFor(type).flatMap((op) =>
    times(type === 'int8' ? 4 : 1, (at) => ({ op, type, seed: 10 * BUILTINS.indexOf(op) + at })),
  ),
);
