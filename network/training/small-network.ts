// Builds a small CNN with random weights, for campaigns that inject faults into training.
import { InputError } from '../../core/errors.js';
import type { Random } from '../../core/random.js';
import { filled } from '../../core/tensor.js';
import { type Graph, Node } from '../graph.js';

/** A 3 × 3 convolution of stride 2 for each of `widths`, with BatchNorm and a ReLU, and a dense layer. A sample is C × H × W. */
export function smallNetwork(
  sample: number[],
  classes: number,
  random: Random,
  widths = [8, 16],
): Graph {
  if (sample.length !== 3)
    throw new InputError('The samples are not pictures. Give them as N × H × W, or N × C × H × W.');
  const graph: Graph = {
    file: 'the small network',
    sha256: '',
    nodes: [],
    constants: new Map(),
    inputs: [{ name: 'input', type: 'float32', shape: [-1, ...sample] }],
    outputs: ['scores'],
  };
  const constant = (shape: number[], make: () => number): string => {
    const name = `constant${graph.constants.size}`;
    graph.constants.set(name, { ...filled(shape, () => Math.fround(make())), type: 'float32' });
    return name;
  };
  const weights = (shape: number[], depth: number): string =>
    constant(shape, () => random.normal() / Math.sqrt(depth));
  const node = (
    op: string,
    inputs: string[],
    attributes = {},
    name = `${op}${graph.nodes.length}`,
  ): string => {
    graph.nodes.push(new Node(name, op, inputs, [name], 13, attributes));
    return name;
  };
  let features = 'input';
  let [channels, height, width] = sample;
  for (const filters of widths) {
    const kernel = weights([filters, channels, 3, 3], 9 * channels);
    const sums = node('Conv', [features, kernel], { strides: [2, 2], pads: [1, 1, 1, 1] });
    const norm = [1, 0, 0, 1].map((value) => constant([filters], () => value));
    features = node('Relu', [node('BatchNormalization', [sums, ...norm])]);
    channels = filters;
    height = Math.ceil(height / 2);
    width = Math.ceil(width / 2);
  }
  const depth = channels * height * width;
  const dense = [weights([depth, classes], depth), constant([classes], () => 0)];
  node('Gemm', [node('Flatten', [features]), ...dense], {}, 'scores');
  return graph;
}
