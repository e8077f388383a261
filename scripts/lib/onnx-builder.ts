// Writes small ONNX models, for the example and the tests.
import type { Tensor } from '../../core/tensor.js';
import { encodeModel } from '../../workloads/onnx/messages.js';

const TYPES = {
  float32: [1, Float32Array],
  uint8: [2, Uint8Array],
  int8: [3, Int8Array],
  int32: [6, Int32Array],
} as const;

type Type = keyof typeof TYPES | 'int64';
type Attributes = Record<string, number | number[] | string>;

const FLOAT_ATTRIBUTES = ['alpha', 'beta', 'epsilon'];

export class ModelBuilder {
  readonly initializers: object[] = [];
  private readonly nodes: object[] = [];

  /** Each of these returns the name of the tensor that it adds. */
  constant({ shape, data }: Tensor, type: Type = 'float32'): string {
    const name = `constant${this.initializers.length}`;
    const stored =
      type === 'int64'
        ? BigInt64Array.from(data, (value) => BigInt(value))
        : TYPES[type][1].from(data);
    this.initializers.push({
      name,
      dims: shape,
      dataType: codeOf(type),
      rawData: new Uint8Array(stored.buffer),
    });
    return name;
  }

  node(
    opType: string,
    inputs: string[],
    given: Attributes = {},
    name = `${opType}${this.nodes.length}`,
  ): string {
    const attributes = Object.entries(given).map(([name, value]) => {
      if (typeof value === 'string') return { name, kind: 3, s: value };
      if (typeof value !== 'number') return { name, kind: 7, ints: value };
      return FLOAT_ATTRIBUTES.includes(name)
        ? { name, kind: 1, f: value }
        : { name, kind: 2, i: value };
    });
    this.nodes.push({ name, opType, inputs, outputs: [name], attributes });
    return name;
  }

  /** The input is called `input`, and has any number of samples of this shape. */
  build(sample: number[], output: string, opset = 13): Buffer {
    const dims = [{ name: 'N' }, ...sample.map((value) => ({ value }))];
    return encodeModel({
      irVersion: 7,
      opsets: [{ version: opset }],
      graph: {
        name: 'model',
        nodes: this.nodes,
        initializers: this.initializers,
        inputs: [{ name: 'input', type: { tensor: { elemType: 1, shape: { dims } } } }],
        outputs: [{ name: output, type: { tensor: { elemType: 1 } } }],
      },
    });
  }
}

function codeOf(type: Type): number {
  return type === 'int64' ? 7 : TYPES[type][0];
}
