import { InputError } from '../../core/errors.js';
import type { Graph, Node } from '../network/graph.js';
import type { Value } from '../network/value.js';
import { encodeModel } from './messages.js';
import { ELEMENT_TYPES } from './tensor.js';

/** From this version on, weights need not be listed among the inputs. */
const LEAST_IR_VERSION = 4;

function tensorOf(name: string, { shape, type, data }: Value): object {
  const dataType = Number(
    Object.keys(ELEMENT_TYPES).find((code) => ELEMENT_TYPES[Number(code)]?.type === type),
  );
  if (type === 'float32')
    return { name, dims: shape, dataType, rawData: new Uint8Array(Float32Array.from(data).buffer) };
  const field = { float64: 'doubles', int64: 'int64s', uint32: 'uint64s', uint64: 'uint64s' }[type];
  return { name, dims: shape, dataType, [field ?? 'int32s']: [...data] };
}

/** The attributes of a node that we made are all integers. */
function nodeOf({ name, op, inputs, outputs, attributes, stored }: Node): object {
  const made = Object.entries(attributes).map(([key, i]) => ({ name: key, kind: 2, i }));
  return { name, opType: op, inputs, outputs, attributes: stored ?? made };
}

/** A graph that `readOnnx` gave, after any edits. Its weights go in the file. */
export function formatOnnx({ file, nodes, constants, stored }: Graph): Buffer {
  if (!stored || stored.halves)
    throw new InputError(
      `Cannot write ${file} again, as it has half floats. Export it in float32.`,
    );
  const { opsets, irVersion = 0, inputs, outputs } = stored;
  const initializers = [...constants].map(([name, value]) => tensorOf(name, value));
  return encodeModel({
    irVersion: Math.max(irVersion, LEAST_IR_VERSION),
    opsets,
    graph: { name: 'repaired', nodes: nodes.map(nodeOf), initializers, inputs, outputs },
  });
}
