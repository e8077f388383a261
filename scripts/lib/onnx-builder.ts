// Writes small ONNX models, for the example and the tests.
import type { Tensor } from '../../core/tensor.js';
import type { Attribute, AttributeKind } from '../../network/graph.js';
import { Network, type Values } from '../../network/network.js';
import { attributeProto } from '../../network/onnx/attributes.js';
import { splitOperatorName } from '../../network/onnx/domains.js';
import { encodeModel, type NodeProto, type ValueInfoProto } from '../../network/onnx/messages.js';
import { parseOnnx } from '../../network/onnx/model.js';
import { codeOf, protoOf } from '../../network/onnx/tensor.js';
import { OPERATORS } from '../../network/operators/lookup.js';
import { allocate, type Value } from '../../network/value.js';

type TensorType = NonNullable<ValueInfoProto['type']>['tensor'];

export class ModelBuilder {
  readonly initializers: object[] = [];
  readonly nodes: Partial<Record<keyof NodeProto, unknown>>[] = [];

  /** `constant` and `node` return the name of the tensor that they add. */
  constant(tensor: Tensor, type = 'float32'): string {
    const name = `constant${this.initializers.length}`;
    this.initializers.push(protoOf(name, { ...tensor, type }));
    return name;
  }

  node(
    op: string,
    inputs: string[],
    given: Record<string, Attribute> = {},
    name = `${op}${this.nodes.length}`,
  ): string {
    const attributes = Object.entries(given).map(([key, value]) =>
      attributeProto(key, OPERATORS.get(op)?.attributes?.[key]?.kind ?? kindOf(value), value),
    );
    this.nodes.push({ name, ...splitOperatorName(op), inputs, outputs: [name], attributes });
    return name;
  }

  /** The input is called `input`, and has any number of samples of this shape. */
  build(sample: number[], output: string | string[], opset = 13, inputType = 'float32'): Buffer {
    const names = [output].flat();
    const dims = [{ name: 'N' }, ...sample.map((value) => ({ value }))];
    const input = { elemType: codeOf(inputType), shape: { dims } };
    const domains = new Set(this.nodes.map(({ domain }) => domain).filter(Boolean));
    const encode = (types: TensorType[]): Buffer =>
      encodeModel({
        irVersion: opset < 19 ? 7 : 10,
        opsets: [{ version: opset }, ...[...domains].map((domain) => ({ domain, version: 1 }))],
        graph: {
          name: 'model',
          nodes: this.nodes,
          initializers: this.initializers,
          inputs: [{ name: 'input', type: { tensor: input } }],
          outputs: names.map((name, at) => ({ name, type: { tensor: types[at] ?? {} } })),
        },
      });
    const [one, two] = [1, 2].map((batch) =>
      tryOut(encode([]), allocate([batch, ...sample], inputType)),
    );
    return encode(names.map((_, at) => outputType(one.at(at), two.at(at))));
  }
}

function kindOf(value: Attribute): AttributeKind {
  if (typeof value === 'object') return Array.isArray(value) ? 'ints' : 'tensor';
  return typeof value === 'string' ? 'string' : 'int';
}

/** Returns tensors with the outputs' shapes and types, or none if the model is refused: some tests build such models on purpose. */
function tryOut(model: Buffer, input: Value): Value[] {
  try {
    const network = new Network(parseOnnx(model, 'the model'));
    const values: Values = new Map([['input', input]]);
    for (const node of network.steps) {
      const pass = network.layers.get(node)?.begin(network.inputsOf(node, values), undefined);
      const [output] = pass
        ? [allocate(pass.lowering.shape, pass.epilogue.type)]
        : network.compute(node, values);
      values.set(node.outputs[0], output);
    }
    return network.graph.outputs.map((_, at) => network.outputOf(values, at));
  } catch {
    return [];
  }
}

/** ONNX requires an output's type and rank. Comparing the outputs for one sample and for two shows which dimensions are fixed. */
function outputType(one: Value | undefined, two: Value | undefined): TensorType {
  if (!one) return { elemType: codeOf('float32') };
  const dims = one.shape.map((value, axis) => {
    if (two?.shape[axis] === value) return { value };
    return value === 1 && two?.shape[axis] === 2 ? { name: 'N' } : {};
  });
  return { elemType: codeOf(one.type), shape: { dims } };
}
