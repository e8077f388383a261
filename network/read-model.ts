import type { Warnings } from '../core/notices.js';
import type { Graph } from './graph.js';
import { readOnnx } from './onnx/model.js';

/** Reads a user's model. This is the one place that picks the reader for a file. */
export function readModel(path: string, warnings: Warnings = {}): Graph {
  return readOnnx(path, warnings);
}
