import { resolve } from 'node:path';

/** The example network with its 300 test images, as options. */
export const EXAMPLE = {
  model: resolve('examples/fashion/model.onnx'),
  inputs: resolve('examples/fashion/images.idx.gz'),
  labels: resolve('examples/fashion/labels.idx.gz'),
  scale: 1 / 255,
};

/** Debian's dataset-fashion-mnist. */
export const FASHION_MNIST = process.env.FASHION_MNIST ?? '/usr/share/datasets/fashion-mnist';

/** The example network, with the whole test set and training set. */
export const WHOLE_EXAMPLE = {
  ...EXAMPLE,
  inputs: resolve(FASHION_MNIST, 't10k-images-idx3-ubyte.gz'),
  labels: resolve(FASHION_MNIST, 't10k-labels-idx1-ubyte.gz'),
  trainInputs: resolve(FASHION_MNIST, 'train-images-idx3-ubyte.gz'),
  trainLabels: resolve(FASHION_MNIST, 'train-labels-idx1-ubyte.gz'),
};
