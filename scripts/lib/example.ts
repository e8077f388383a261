import { resolve } from 'node:path';

/** The example network with its 300 test images, as options. */
export const EXAMPLE = {
  model: resolve('examples/fashion/model.onnx'),
  inputs: resolve('examples/fashion/images.idx.gz'),
  labels: resolve('examples/fashion/labels.idx.gz'),
  scale: 1 / 255,
};
