import { resolve } from 'node:path';

/** Library options for the example network and its 300 test images. */
export const EXAMPLE = {
  model: resolve('examples/fashion/model.onnx'),
  inputs: resolve('examples/fashion/images.idx.gz'),
  labels: resolve('examples/fashion/labels.idx.gz'),
  scale: 1 / 255,
};

/** The folder of Debian's dataset-fashion-mnist package. */
export const FASHION_MNIST = process.env.FASHION_MNIST ?? '/usr/share/datasets/fashion-mnist';

/** Library options for the example network with the full test and training sets. */
export const WHOLE_EXAMPLE = {
  ...EXAMPLE,
  inputs: resolve(FASHION_MNIST, 't10k-images-idx3-ubyte.gz'),
  labels: resolve(FASHION_MNIST, 't10k-labels-idx1-ubyte.gz'),
  trainInputs: resolve(FASHION_MNIST, 'train-images-idx3-ubyte.gz'),
  trainLabels: resolve(FASHION_MNIST, 'train-labels-idx1-ubyte.gz'),
};

/** The files of the residual network, which takes the same images. */
export const RESIDUAL = {
  float: resolve('examples/fashion/residual-float.onnx'),
  onnx: resolve('examples/fashion/residual.onnx'),
  tflite: resolve('examples/fashion/residual.tflite'),
};
