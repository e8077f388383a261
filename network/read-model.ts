import type { Graph, ReadOptions } from './graph.js';
import { readOnnx } from './onnx/model.js';

/** Reads a user's model. This is the one place that picks the reader for a file. */
export function readModel(path: string, options: ReadOptions = {}): Graph {
  return readOnnx(path, options);
}
