// QONNX's operators, a line a file.
export * from './quant.js';
