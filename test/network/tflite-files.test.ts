import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import { formatNpy } from '../../formats/tensors/npy.js';
import { estimate, infer, repair } from '../../index.js';
import { outputNpy } from '../../network/datasets/output-arrays.js';
import { readSamples } from '../../network/datasets/samples.js';
import { Network } from '../../network/network.js';
import { parseOnnx } from '../../network/onnx/model.js';
import { readModel } from '../../network/read-model.js';
import { parseTflite } from '../../network/tflite/graph.js';
import { TfliteBuilder } from '../../scripts/lib/tflite-builder.js';
import { folder } from '../support/fixtures.js';
import { gap, onnxRuntime, uniform } from '../support/networks.js';

const ARRAY = { design: 'array', rows: 4, cols: 4 };
const WINDOW = { padding: 'SAME', stride_h: 1, stride_w: 1, fused_activation_function: 'RELU' };

function saved(bytes, name = 'model.tflite') {
  return join(folder({ [name]: bytes }), name);
}

/** A convolution, a depthwise one, their sum, a mean and a dense layer, from 4 × 5 × 2 values to 3 scores. */
function classifier(type, { channelsFirst = false, outside = false } = {}) {
  const random = new Random(1);
  const builder = new TfliteBuilder();
  const quantised = type === 'int8';
  const spec = (shape, scale = 1 / 16) => (quantised ? { shape, scale, zero: -3 } : { shape });
  const draw = (shape) =>
    times(sizeOf(shape), () => (random.below(255) - 127) / (quantised ? 1 : 256));
  const parameters = (shape, filters) => [
    builder.tensor({ ...spec(shape, 1 / 256), zero: 0, data: draw(shape) }),
    builder.tensor({ shape: [filters], type: quantised ? 'int32' : type, data: draw([filters]) }),
  ];
  const list = (...data) => builder.tensor({ shape: [data.length], type: 'int32', data });
  const shape = channelsFirst ? [1, 2, 4, 5] : [1, 4, 5, 2];
  const input = builder.tensor({ ...spec(shape), name: 'input', signature: shape.with(0, -1) });
  const x = channelsFirst
    ? builder.operator('TRANSPOSE', [input, list(0, 2, 3, 1)], spec([1, 4, 5, 2]))
    : input;
  const image = spec([1, 4, 5, 4]);
  const first = builder.operator('CONV_2D', [x, ...parameters([4, 3, 3, 2], 4)], image, WINDOW);
  const second = builder.operator(
    'DEPTHWISE_CONV_2D',
    [first, ...parameters([1, 3, 3, 4], 4)],
    image,
    WINDOW,
  );
  const sum = builder.operator('ADD', [first, second], image);
  const mean = builder.operator('MEAN', [sum, list(1, 2)], spec([1, 4]));
  const scores = builder.operator('FULLY_CONNECTED', [mean, ...parameters([3, 4], 3)], {
    ...spec([1, 3]),
    name: 'scores',
  });
  return builder.build([input], [scores], { outside });
}

/** A model of one input, and of the output that `write` adds. */
function modelOf(input, write) {
  const builder = new TfliteBuilder();
  const x = builder.tensor({ name: 'input', ...input });
  return builder.build([x], [write(builder, x)]);
}

const PIXELS = { shape: [1, 2, 2, 1], scale: 1 / 255, zero: -128 };

describe('a TFLite graph', () => {
  it.each([
    [false, 1],
    [true, 0],
  ])('with channels first = %s has %d Transpose nodes', (channelsFirst, count) => {
    const { nodes } = parseTflite(classifier('int8', { channelsFirst }), 'model');
    expect(nodes.filter(({ op }) => op === 'Transpose')).toHaveLength(count);
  });

  it("keeps the model's names, types and shapes, whatever the file is called", () => {
    expect(readModel(saved(classifier('int8'), 'model.bin'))).toMatchObject({
      inputs: [{ name: 'input', type: 'int8', shape: [-1, 4, 5, 2] }],
      outputs: ['scores'],
    });
  });

  it('reads constants that follow the flatbuffer', () => {
    const [inside, outside] = [false, true].map((each) =>
      parseTflite(classifier('int8', { outside: each }), 'model'),
    );
    expect(outside.constants).toEqual(inside.constants);
  });

  it('runs an image of any size, and notes dynamic-range weights', async () => {
    const open = { shape: [1, 1, 1, 1], signature: [1, -1, -1, 1] };
    const model = modelOf(open, (builder, x) => {
      const w = builder.tensor({ shape: [1, 1, 2, 1], scale: 0.5, data: [2, 6] });
      return builder.operator('CONV_2D', [x, w], open, { ...WINDOW, padding: 'VALID' });
    });
    const notices = [];
    const inputs = { shape: [1, 1, 3, 1], data: Float64Array.of(1, 2, 3) };
    const { output } = await infer(ARRAY, {
      model: saved(model),
      inputs,
      float: true,
      onWarning: (text) => notices.push(text),
    });
    expect([...output.data]).toEqual([7, 11]);
    expect(notices).toEqual([expect.stringContaining('dynamic-range')]);
  });

  it('gives the same integers on the cycle model, and stores them in their own type', async () => {
    const options = { model: saved(classifier('int8')), inputs: uniform([2, 4, 5, 2], -8, 8) };
    const { output, format } = await infer(ARRAY, { ...options, cycleModel: true });
    expect(output).toEqual((await infer(ARRAY, { ...options, float: true })).output);
    const file = outputNpy(output, format);
    expect(file.toString()).toContain("'|i1'");
    expect([...new Int8Array(file.subarray(-6))]).toEqual([...output.data]);
  });

  it('reads a single score by its scale and zero point', () => {
    const model = modelOf({ shape: [1, 1], type: 'uint8', scale: 0.1, zero: 128 }, (builder, x) =>
      builder.operator('LOGISTIC', [x], { shape: [1, 1], type: 'uint8', scale: 1 / 256 }),
    );
    const network = new Network(parseTflite(model, 'model'));
    expect([127, 129].map((level) => network.classesOf(Float64Array.of(level)))).toEqual([
      [0],
      [1],
    ]);
  });

  it.each(['float32', 'int8'])('in %s is repaired into an ONNX model', async (type) => {
    const model = saved(classifier(type));
    const inputs = uniform([4, 4, 5, 2], -8, 8);
    const labels = { shape: [4], data: new Float64Array(4) };
    const { results } = await repair(ARRAY, {
      model,
      inputs,
      labels,
      faultRate: 0,
      method: 'bypass',
    });
    const bytes = results[0].chips[0].onnx();
    expect(parseOnnx(bytes, 'repaired').inputs).toEqual([
      { name: 'input', type, shape: [-1, 4, 5, 2] },
    ]);
    if (type === 'int8') return;
    const { output } = await infer(ARRAY, { model, inputs, float: true });
    expect(gap(await onnxRuntime(bytes, inputs), output.data)).toBeLessThan(1e-5);
  });
});

describe('samples for a quantised input', () => {
  const identity = (type) =>
    modelOf(
      { ...PIXELS, shape: [1, 5, 1, 1], type, zero: type === 'int8' ? -128 : 0 },
      (_, x) => x,
    );
  const npy = (type, ...values) =>
    saved(formatNpy({ shape: [1, 5], data: Float64Array.of(...values, values[0]) }, type), 'x.npy');
  const picture = () => saved('P2 1 5 255 0 51 128 255 0\n', 'x.pgm');

  it.each([
    ['int8 integers', 'int8', () => npy('i1', -128, 0, 1, 127), {}, [-128, 0, 1, 127]],
    ['int64 integers', 'int8', () => npy('i8', -128, 0, 1, 127), {}, [-128, 0, 1, 127]],
    ['whole float32 values', 'int8', () => npy('f4', 0, 1, 1, 0), {}, [-128, 127, 127, -128]],
    ['float64 fractions', 'int8', () => npy('f8', 0, 0.2, 0.4, 1), {}, [-128, -77, -26, 127]],
    [
      'scaled bytes',
      'int8',
      () => npy('u1', 0, 51, 128, 255),
      { scale: 1 / 255 },
      [-128, -77, 0, 127],
    ],
    ['a scaled picture', 'int8', picture, { scale: 1 / 255 }, [-128, -77, 0, 127]],
    ['a picture', 'uint8', picture, {}, [0, 51, 128, 255]],
  ])('turns %s into %s', (_, type, file, options, expected) => {
    const onWarning = (text) => expect.fail(text);
    const samples = readSamples(parseTflite(identity(type), 'model'), [file()], {
      ...options,
      onWarning,
    });
    const { data, type: fed } = samples.feed(0).get('input');
    expect([fed, ...data]).toEqual([type, ...expected, expected[0]]);
  });

  it('warns once of pixels that should have been scaled', () => {
    const notices = [];
    const samples = readSamples(parseTflite(identity('int8'), 'model'), [picture()], {
      onWarning: (text) => notices.push(text),
    });
    times(2, () => samples.feed(0));
    expect(notices).toEqual([expect.stringContaining('from 0 to 1, and 60% of a sample')]);
  });
});

describe('a TFLite file that cannot run', () => {
  it('is refused with every cause at once, and still estimated', async () => {
    const model = modelOf(PIXELS, (builder, x) => {
      const state = builder.tensor({ ...PIXELS, variable: true });
      const w = builder.tensor({ shape: [3, 4], scale: 1, data: times(12, () => 1) });
      let y = builder.operator('L2_NORMALIZATION', [x], PIXELS);
      y = builder.operator('L2_NORMALIZATION', [y], PIXELS);
      y = builder.operator('ADD', [y, state], PIXELS);
      y = builder.operator('MUL', [y, y], PIXELS, { fused_activation_function: 'TANH' });
      y = builder.operator('FULLY_CONNECTED', [y, w], { ...PIXELS, shape: [1, 3] });
      y = builder.operator('EXP', [y], { ...PIXELS, shape: [1, 3] });
      return builder.operator('QUANTIZE', [y], { shape: [1, 3], type: 'int16', scale: 1 });
    });
    expect(() => parseTflite(model, 'model')).toThrow(
      [
        'cannot run:',
        'L2_NORMALIZATION (2 nodes)',
        'ADD with a variable (1 node)',
        'MUL with the fused activation TANH (1 node)',
        'EXP on int8 values (1 node)',
        'QUANTIZE with int16 values (1 node)',
      ].join('\n  '),
    );
    expect((await estimate(ARRAY, { model: saved(model) })).layers).toMatchObject([
      { m: 1, k: 4, n: 3 },
    ]);
  });

  it.each([
    [{ shape: [1, 2, 3, 1] }, 'it gives 1 × 2 × 2 × 1, but the file says that'],
    [{ scale: -1 }, 'has a scale of -1'],
    [{ zero: 200 }, 'has a zero point of 200'],
    [{ data: [1, 2, 3] }, 'has 3 bytes, but its shape and type take 4'],
    [{ data: [1, 2, 3, 4] }, 'twice'],
  ])('is refused if an output has %j', (change, message) => {
    const model = modelOf(PIXELS, (builder, x) =>
      builder.operator('RELU', [x], { ...PIXELS, ...change }),
    );
    expect(() => parseTflite(model, 'model')).toThrow(message);
  });

  it.each([
    ['', 'cut off or damaged'],
    ['<html>a page</html>', 'lacks the mark TFL3'],
    ['version https://git-lfs.github.com/spec/v1\n', 'LFS'],
  ])('is refused if it holds %j', (text, message) => {
    expect(() => readModel(saved(text))).toThrow(message);
  });

  it('is refused wherever it is cut', () => {
    const model = classifier('int8', { outside: true });
    for (let length = 0; length < model.length; length += 7)
      expect(() => parseTflite(model.subarray(0, length), 'model')).toThrow('cut off');
  });

  it('runs or is refused in words, whichever byte is changed', async () => {
    const model = classifier('int8');
    const random = new Random(2);
    const errors = [];
    for (let count = 0; count < 500; count++) {
      const bytes = Buffer.from(model);
      bytes[random.below(bytes.length)] ^= 1 << random.below(8);
      try {
        const graph = parseTflite(bytes, 'model');
        await new Network(graph).run(readSamples(graph, [uniform([1, 4, 5, 2])], {}).feed(0));
      } catch (error) {
        errors.push(error);
      }
    }
    expect(errors.length).toBeGreaterThan(100);
    expect(errors.filter((error) => !(error instanceof InputError))).toEqual([]);
  });
});
