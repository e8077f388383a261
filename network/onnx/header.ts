import type { ModelProto, ValueInfoProto } from './messages.js';

/** The parts of an ONNX file that a Graph does not hold, but that writing the model again needs. */
export class OnnxHeader {
  constructor(
    readonly versions: Pick<ModelProto, 'opsets' | 'irVersion'>,
    readonly inputs: ValueInfoProto[],
    readonly outputs: ValueInfoProto[],
    /** Half floats are read as float32, so such a model cannot be written with its own types. */
    readonly hasHalfFloats: boolean,
  ) {}
}
