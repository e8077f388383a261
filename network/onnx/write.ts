// Writes a Graph that was read from ONNX, after any edits, as ONNX again.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Attribute, AttributeKind, Graph, Node } from '../graph.js';
import { attributeProto } from './attributes.js';
import { splitOperatorName } from './domains.js';
import { OnnxHeader } from './header.js';
import { encodeModel, type ValueInfoProto } from './messages.js';
import { codeOf, protoOf } from './tensor.js';

/** From this IR version on, weights need not be listed among the inputs. */
const LEAST_IR_VERSION = 4;

/** Nodes that GraphEditor added have no attribute kinds; all their attributes are integers. */
function nodeProto({ name, op, inputs, outputs, attributes, kinds }: Node): object {
  const protos = Object.entries(attributes).map(([key, value]) =>
    attributeProto(key, (kinds.get(key) ?? 'int') as AttributeKind, value as Attribute),
  );
  return { name, ...splitOperatorName(op), inputs, outputs, attributes: protos };
}

/** ONNX's checker requires the type and the rank of every output, which some files leave out. */
function declareOutput(
  { name, type: stated }: ValueInfoProto,
  type: string,
  rank: number,
): ValueInfoProto {
  const shape = stated?.tensor?.shape ?? { dims: times(rank, () => ({})) };
  return { name, type: { tensor: { elemType: codeOf(type), shape } } };
}

/** All weights go into the one file, even those that were external. */
export function formatOnnx({ file, nodes, constants, outputTypes, header }: Graph): Buffer {
  if (!(header instanceof OnnxHeader))
    throw new InputError(`Cannot write ${file} as ONNX, as it was not read from an ONNX file.`);
  if (header.hasHalfFloats)
    throw new InputError(
      `Cannot write ${file} again, as it has half floats. Export it in float32.`,
    );
  const { opsets, irVersion = 0 } = header.versions;
  const { inputs } = header;
  const outputs =
    outputTypes?.map(({ type, rank }, at) => declareOutput(header.outputs[at], type, rank)) ??
    header.outputs;
  const initializers = [...constants].map(([name, value]) => protoOf(name, value));
  return encodeModel({
    irVersion: Math.max(irVersion, LEAST_IR_VERSION),
    opsets,
    graph: { name: 'repaired', nodes: nodes.map(nodeProto), initializers, inputs, outputs },
  });
}
