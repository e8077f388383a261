// The layers of the residual example in examples/fashion, and their float form in ONNX.
import type { Tensor } from '../../core/tensor.js';
import type { Attribute } from '../../network/graph.js';
import { ModelBuilder } from './onnx-builder.js';

export interface LayerPlan {
  name: string;
  filters: number;
  kernel: number;
  stride?: number;
  depthwise?: boolean;
  /** The kernel covers the whole plane, and no ReLU follows. */
  dense?: boolean;
  /** The earlier layer whose output is added to this one's, before the ReLU. */
  shortcut?: string;
}

export const SIDE = 28;

/** Three stages, on planes with sides of 14, 7 and 4, and a dense layer. */
export const LAYERS: LayerPlan[] = [
  { name: 'conv1', filters: 16, kernel: 3, stride: 2 },
  { name: 'depthwise1', filters: 16, kernel: 3, depthwise: true },
  { name: 'project1', filters: 16, kernel: 1, shortcut: 'conv1' },
  { name: 'conv2', filters: 32, kernel: 3, stride: 2 },
  { name: 'expand2', filters: 64, kernel: 1 },
  { name: 'depthwise2', filters: 64, kernel: 3, depthwise: true },
  { name: 'project2', filters: 32, kernel: 1, shortcut: 'conv2' },
  { name: 'conv3', filters: 48, kernel: 3, stride: 2 },
  { name: 'depthwise3', filters: 48, kernel: 3, depthwise: true },
  { name: 'project3', filters: 48, kernel: 1, shortcut: 'conv3' },
  { name: 'dense', filters: 10, kernel: 4, dense: true },
];

/** The weights are filters × channels × height × width. */
export type Parameters = Record<'weights' | 'bias', Tensor>;

/** The padding is TFLite's SAME, so that both formats hold one network. */
export function attributesOf(layer: LayerPlan): Record<string, Attribute> {
  const { filters, kernel, stride = 1, depthwise, dense } = layer;
  if (dense) return { transB: 1 };
  return {
    auto_pad: 'SAME_UPPER',
    kernel_shape: [kernel, kernel],
    strides: [stride, stride],
    group: depthwise ? filters : 1,
  };
}

export function buildFloatModel(parameters: Parameters[]): Buffer {
  const model = new ModelBuilder();
  const scores = LAYERS.reduce((input, layer, at) => {
    const { name, filters, dense, shortcut } = layer;
    const { weights, bias } = parameters[at];
    const shape = dense ? [filters, weights.data.length / filters] : weights.shape;
    const operands = [
      dense ? model.node('Flatten', [input], {}, 'features') : input,
      model.constant({ ...weights, shape }),
      model.constant(bias),
    ];
    const sums = model.node(dense ? 'Gemm' : 'Conv', operands, attributesOf(layer), name);
    const total = shortcut
      ? model.node('Add', [sums, `${shortcut}_relu`], {}, `${name}_add`)
      : sums;
    return dense ? total : model.node('Relu', [total], {}, `${name}_relu`);
  }, 'input');
  return model.build([1, SIDE, SIDE], scores);
}
