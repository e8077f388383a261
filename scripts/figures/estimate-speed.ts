import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sizeOf } from '../../core/tensor.js';
import { MEGABYTE } from '../../host/input-file.js';
import { Scratch } from '../../host/scratch.js';
import { encodeModel } from '../../network/onnx/messages.js';
import { EXAMPLE } from '../lib/example.js';
import { bold, seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';
import { ModelBuilder } from '../lib/onnx-builder.js';
import { timeCommand } from './command-speed.js';

/** The filters of each convolution, in the stages that a max pool ends. */
const STAGES = [
  [64, 64],
  [128, 128],
  [256, 256, 256, 256],
  [512, 512, 512, 512],
  [512, 512, 512, 512],
];

/** The builder's own `build` runs the model, which takes gigabytes for this one. */
function buildVgg19(): Buffer {
  const model = new ModelBuilder();
  const { nodes, initializers } = model;
  const zeros = (...dims: number[]): string => {
    const name = `weights${initializers.length}`;
    initializers.push({ name, dims, dataType: 1, rawData: Buffer.alloc(4 * sizeOf(dims)) });
    return name;
  };
  let features = 'input';
  let channels = 3;
  for (const stage of STAGES) {
    for (const filters of stage) {
      const operands = [features, zeros(filters, channels, 3, 3), zeros(filters)];
      features = model.node('Relu', [model.node('Conv', operands, { pads: [1, 1, 1, 1] })]);
      channels = filters;
    }
    features = model.node('MaxPool', [features], { kernel_shape: [2, 2], strides: [2, 2] });
  }
  features = model.node('Flatten', [features]);
  channels *= 7 * 7;
  for (const width of [4096, 4096, 1000]) {
    features = model.node('Gemm', [features, zeros(channels, width), zeros(width)]);
    if (width === 4096) features = model.node('Relu', [features]);
    channels = width;
  }
  const shape = { dims: [1, 3, 224, 224].map((value) => ({ value })) };
  const inputs = [{ name: 'input', type: { tensor: { elemType: 1, shape } } }];
  const graph = { nodes, initializers, inputs, outputs: [{ name: features }] };
  return encodeModel({ irVersion: 7, opsets: [{ version: 13 }], graph });
}

export async function estimateSpeed(): Promise<Rows> {
  const scratch = new Scratch();
  try {
    const vgg = join(scratch.folder, 'vgg19.onnx');
    writeFileSync(vgg, buildVgg19());
    const reading = await seconds(() => readFileSync(vgg));
    const table: Rows = [
      ['Model', 'File, MB', 'Seconds', 'Memory, MB', 'Time over reading VGG-19'],
    ];
    for (const [name, model] of Object.entries({ 'The example': EXAMPLE.model, 'VGG-19': vgg })) {
      const { time, megabytes } = await timeCommand(['estimate', 'array', '--model', model]);
      const size = (statSync(model).size / MEGABYTE).toFixed(2);
      table.push([name, size, time.toFixed(1), megabytes, bold(time / reading)]);
    }
    return table;
  } finally {
    scratch.close();
  }
}
