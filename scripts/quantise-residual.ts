// Quantises the residual network of examples/fashion to int8, and writes it as ONNX and as TFLite with the same integers.
// Usage: npx tsx scripts/quantise-residual.ts
import type { Range } from '../core/int-type.js';
import { filled } from '../core/tensor.js';
import { writeOutput } from '../host/output-files.js';
import { readSamples } from '../network/datasets/samples.js';
import { rangeIn } from '../network/layers/quantisation.js';
import { Network } from '../network/network.js';
import { readModel } from '../network/read-model.js';
import { scalar, transposed, type Value, vector } from '../network/value.js';
import { RESIDUAL, WHOLE_EXAMPLE } from './lib/example.js';
import { ModelBuilder } from './lib/onnx-builder.js';
import { attributesOf, type LayerPlan, LAYERS, SIDE } from './lib/residual-network.js';
import { TfliteBuilder, type TensorSpec } from './lib/tflite-builder.js';

const CALIBRATION_IMAGES = 1000;

const graph = readModel(RESIDUAL.float);
const network = new Network(graph);
const samples = readSamples(graph, [WHOLE_EXAMPLE.trainInputs], WHOLE_EXAMPLE);
const ranges = new Map<string, Range>();
const shapes = new Map<string, number[]>();
for (let sample = 0; sample < CALIBRATION_IMAGES; sample++) {
  for (const [name, { shape, data }] of await network.run(samples.feed(sample))) {
    ranges.set(name, rangeIn(data, ranges.get(name)));
    shapes.set(name, shape);
  }
}

/** Spreads the int8 values over the range of one of the float model's tensors. */
function findGrid(tensor: string): Record<'scale' | 'zero', number> {
  const { min, max } = ranges.get(tensor) as Range;
  const scale = Math.fround((max - min) / 255);
  return { scale, zero: Math.round(-min / scale) - 128 };
}

/** The name of the float model's tensor that the next layer reads. */
function resultOf({ name, dense }: LayerPlan): string {
  return dense ? name : `${name}_relu`;
}

/** The scales are symmetric, with one for each filter. */
interface Integers extends Record<'weights' | 'bias', Value> {
  weightScales: number[];
  biasScales: number[];
}

function quantiseLayer({ name, filters }: LayerPlan, at: number): Integers {
  const { inputs } = graph.nodes.find((node) => node.name === name) ?? { inputs: [] };
  const [weights, bias] = inputs.slice(1).map((input) => graph.constants.get(input) as Value);
  const depth = weights.data.length / filters;
  const weightScales = Array.from({ length: filters }, (_, filter) => {
    const { min, max } = rangeIn(weights.data.subarray(filter * depth, (filter + 1) * depth));
    return Math.fround(Math.max(max, -min) / 127);
  });
  const input = findGrid(at === 0 ? 'input' : resultOf(LAYERS[at - 1]));
  const biasScales = weightScales.map((scale) => Math.fround(scale * input.scale));
  const round = ({ shape, data }: Value, scales: number[], type: string): Value => {
    const run = data.length / filters;
    const toSteps = (place: number): number => data[place] / scales[Math.floor(place / run)];
    return { ...filled(shape, (place) => Math.round(toSteps(place))), type };
  };
  return {
    weights: round(weights, weightScales, 'int8'),
    bias: round(bias, biasScales, 'int32'),
    weightScales,
    biasScales,
  };
}

const integers = LAYERS.map(quantiseLayer);

/** In the QDQ form: the float model's nodes, with QuantizeLinear and DequantizeLinear between them. */
function buildOnnx(): Buffer {
  const model = new ModelBuilder();
  const add = (value: Value): string => model.constant(value, value.type);
  const requantise = (tensor: string): string => {
    const { scale, zero } = findGrid(tensor);
    const grid = [scalar(scale), scalar(zero, 'int8')].map(add);
    const bytes = model.node('QuantizeLinear', [tensor, ...grid], {}, `${tensor}_int8`);
    return model.node('DequantizeLinear', [bytes, ...grid], {}, `${tensor}_real`);
  };
  const dequantise = (value: Value, scales: number[]): string => {
    const zeros = vector(
      scales.map(() => 0),
      value.type,
    );
    return model.node('DequantizeLinear', [value, vector(scales, 'float32'), zeros].map(add), {
      axis: 0,
    });
  };
  const scores = LAYERS.reduce((input, layer, at) => {
    const { name, dense, shortcut } = layer;
    const { weights, bias, weightScales, biasScales } = integers[at];
    const operands = [
      dense ? requantise(model.node('Flatten', [input], {}, 'features')) : input,
      dequantise(weights, weightScales),
      dequantise(bias, biasScales),
    ];
    const sums = model.node(dense ? 'Gemm' : 'Conv', operands, attributesOf(layer), name);
    const total = shortcut
      ? model.node('Add', [requantise(sums), `${shortcut}_relu_real`], {}, `${name}_add`)
      : sums;
    return requantise(dense ? total : model.node('Relu', [total], {}, resultOf(layer)));
  }, requantise('input'));
  return model.build([1, SIDE, SIDE], scores);
}

/** Puts the channels last. A depthwise layer's filters are its channels, and a dense layer reads a flattened plane. */
function reorderWeights({ filters, kernel, depthwise, dense }: LayerPlan, weights: Value): Value {
  const shape = [filters, weights.data.length / (filters * kernel ** 2), kernel, kernel];
  const turned = transposed({ ...weights, shape }, depthwise ? [1, 2, 3, 0] : [0, 2, 3, 1]);
  return dense ? { ...turned, shape: weights.shape } : turned;
}

/** It takes and gives floats, as the ONNX model does. */
function buildTflite(): Buffer {
  const model = new TfliteBuilder();
  const describe = (tensor: string, name = tensor): TensorSpec => {
    const [batch, channels, ...sides] = shapes.get(tensor) as number[];
    return { name, shape: [batch, ...sides, channels], ...findGrid(tensor) };
  };
  const results = new Map<string, number>();
  const input = model.tensor({ name: 'input', shape: describe('input').shape });
  const scores = LAYERS.reduce(
    (features, layer, at) => {
      const { name, stride = 1, depthwise, dense, shortcut } = layer;
      const { weights, bias, weightScales, biasScales } = integers[at];
      const axis = depthwise ? 3 : 0;
      const operands = [
        features,
        model.tensor({ ...reorderWeights(layer, weights), scale: weightScales, axis }),
        model.tensor({ ...bias, scale: biasScales }),
      ];
      if (dense) return model.operator('FULLY_CONNECTED', operands, describe(name));
      const sums = model.operator(
        depthwise ? 'DEPTHWISE_CONV_2D' : 'CONV_2D',
        operands,
        describe(shortcut ? name : resultOf(layer), name),
        {
          padding: 'SAME',
          stride_w: stride,
          stride_h: stride,
          fused_activation_function: shortcut ? 'NONE' : 'RELU',
          ...(depthwise && { depth_multiplier: 1 }),
        },
      );
      results.set(name, sums);
      if (!shortcut) return sums;
      const terms = [sums, results.get(shortcut) as number];
      const options = { fused_activation_function: 'RELU' };
      return model.operator('ADD', terms, describe(resultOf(layer), `${name}_add`), options);
    },
    model.operator('QUANTIZE', [input], describe('input', 'input_int8')),
  );
  const output = { name: 'scores', shape: describe(graph.outputs[0]).shape };
  return model.build([input], [model.operator('DEQUANTIZE', [scores], output)]);
}

writeOutput(RESIDUAL.onnx, buildOnnx(), { force: true });
writeOutput(RESIDUAL.tflite, buildTflite(), { force: true });
