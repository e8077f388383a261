// Formats a network's outputs as npy and npz files.
import { formatNpy, type NpyType } from '../../formats/tensors/npy.js';
import { libraries } from '../../host/libraries.js';
import type { Graph } from '../graph.js';
import { isFloat, type Value } from '../value.js';

/** The earliest time that a zip file can hold, so that the same outputs give the same bytes. */
const NO_TIME = new Date(1980, 0, 1);

/** An ONNX model's 8-bit outputs are widened, as the first release stored them. */
function npyTypeOf({ type }: Value, format: Graph['format']): NpyType {
  if (format === 'tflite' && type.endsWith('int8')) return type === 'int8' ? 'i1' : 'u1';
  if (isFloat(type)) return type === 'float64' ? 'f8' : 'f4';
  return type.endsWith('64') || type === 'uint32' ? 'i8' : 'i4';
}

export function outputNpy(output: Value, format?: Graph['format']): Buffer {
  return formatNpy(output, npyTypeOf(output, format));
}

/** An npz archive as `numpy.savez` writes it, with one array per output. */
export function outputsNpz(
  names: readonly string[],
  outputs: readonly Value[],
  format?: Graph['format'],
): Buffer {
  const members = outputs.map(
    (output, at) => [`${names[at]}.npy`, outputNpy(output, format)] as const,
  );
  const zipped = libraries
    .fflate()
    .zipSync(Object.fromEntries(members), { level: 0, mtime: NO_TIME });
  return Buffer.from(zipped.buffer, zipped.byteOffset, zipped.byteLength);
}
