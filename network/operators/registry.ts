// Every operator, a line a file. Each file exports only records (operator.ts), under their ONNX names.
export * from './activations.js';
export * from './arithmetic.js';
export * from './batch-normalization.js';
export * from './cast.js';
export * from './concat-split.js';
export * from './constants.js';
export * from './convolutions.js';
export * from './matrix-products.js';
export * from './pad.js';
export * from './pools.js';
export * from './quantize.js';
export * from './reductions.js';
export * from './reshapes.js';
export * from './resize.js';
export * from './slices.js';
export * from './softmax.js';
export * from './transpose.js';
