import { InputFile } from '../host/input-file.js';
import type { Graph, ReadOptions } from './graph.js';
import { readOnnx } from './onnx/model.js';
import { readTflite } from './tflite/graph.js';
import { isTflite } from './tflite/model.js';
import { unrollRecurrences } from './unroll.js';

/** An ONNX file starts with the tag of its first field. */
const ONNX_FIRST_BYTE = 8;

/** Reads a user's model. This is the one place that picks the reader for a file: by its content or, if that shows nothing, by its name. */
export function readModel(path: string, options: ReadOptions = {}): Graph {
  const head = new InputFile(path, Infinity).read(0, 8);
  const tflite = isTflite(head) || (/\.tflite$/i.test(path) && head[0] !== ONNX_FIRST_BYTE);
  return unrollRecurrences((tflite ? readTflite : readOnnx)(path, options), options);
}
