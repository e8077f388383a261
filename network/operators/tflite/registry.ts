// TFLite's integer operators, a line a file. Each gives the same bits as TFLite's reference kernel.
export * from './activations.js';
export * from './arithmetic.js';
export * from './layers.js';
export * from './pools.js';
export * from './quantize.js';
export * from './resize.js';
export * from './softmax.js';
