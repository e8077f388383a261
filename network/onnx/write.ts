import { InputError } from '../../core/errors.js';
import type { Attribute, AttributeKind, Graph, Node } from '../graph.js';
import { attributeProto } from './attributes.js';
import { encodeModel } from './messages.js';
import { protoOf } from './tensor.js';

/** From this version on, weights need not be listed among the inputs. */
const LEAST_IR_VERSION = 4;

/** The attributes of a node that we made are all integers. */
function nodeOf({ name, op, inputs, outputs, attributes, kinds }: Node): object {
  const protos = Object.entries(attributes).map(([key, value]) =>
    attributeProto(key, (kinds.get(key) ?? 'int') as AttributeKind, value as Attribute),
  );
  return { name, opType: op, inputs, outputs, attributes: protos };
}

/** A graph that `readOnnx` gave, after any edits. Its weights go in the file. */
export function formatOnnx({ file, nodes, constants, stored }: Graph): Buffer {
  if (!stored || stored.halves)
    throw new InputError(
      `Cannot write ${file} again, as it has half floats. Export it in float32.`,
    );
  const { opsets, irVersion = 0, inputs, outputs } = stored;
  const initializers = [...constants].map(([name, value]) => protoOf(name, value));
  return encodeModel({
    irVersion: Math.max(irVersion, LEAST_IR_VERSION),
    opsets,
    graph: { name: 'repaired', nodes: nodes.map(nodeOf), initializers, inputs, outputs },
  });
}
