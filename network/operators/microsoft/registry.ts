// onnxruntime's operators of the domain com.microsoft, a line a file.
export { DequantizeLinear, QuantizeLinear } from '../quantize.js';
export * from './gelus.js';
export * from './products.js';
export * from './qlinear.js';
export * from './qlinear-pools.js';
