// Writes small TFLite models, for the example and the tests.
import { Builder } from 'flatbuffers';
import type { Layout } from '../../network/tflite/flatbuffer.js';
import * as schema from '../../network/tflite/schema.js';

export interface TensorSpec {
  /** In TFLite's order: images are N × H × W × C, filters O × H × W × I, and depthwise filters 1 × H × W × O. */
  shape: number[];
  /** Default: int8 if it has a scale, and otherwise float32. */
  type?: string;
  name?: string;
  /** A constant's values. Those of a float16 tensor are bit patterns. */
  data?: ArrayLike<number>;
  /** One number, or one for each index of `axis` (default 0). */
  scale?: number | number[];
  zero?: number;
  axis?: number;
  /** The shape, with -1 for each dimension that may change. */
  signature?: number[];
  variable?: boolean;
}

/** By the names in TFLite's schema. `padding` and `fused_activation_function` take names, such as SAME and RELU6. */
export type Options = Record<string, number | boolean | string | number[]>;

interface TableSpec {
  layout: Layout;
  fields: Record<string, number | string | ArrayLike<number> | TableSpec | TableSpec[] | undefined>;
}

/** TFLite's kernels read constants in place, and want them aligned. */
const ALIGNMENT = 16;
/** An operator's old code field is one signed byte. */
const LARGEST_OLD_CODE = 127;

const ARRAYS = {
  i1: Int8Array,
  u1: Uint8Array,
  f2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  f4: Float32Array,
};

function encode(values: ArrayLike<number>, type: string): Uint8Array {
  const array = type.endsWith('8')
    ? BigInt64Array.from(Array.from(values), BigInt)
    : new ARRAYS[type as keyof typeof ARRAYS](Array.from(values));
  return new Uint8Array(array.buffer);
}

function writeBytes(builder: Builder, bytes: Uint8Array): void {
  for (let at = bytes.length - 1; at >= 0; at--) builder.writeInt8(bytes[at]);
}

/** Writes what a field refers to, and returns its offset. */
function writeChild(builder: Builder, kind: string, value: unknown): number {
  if (kind === 'string') return builder.createString(value as string);
  if (kind === 'table') return writeTable(builder, value as TableSpec);
  if (kind === 'table[]') {
    const offsets = (value as TableSpec[]).map((table) => writeTable(builder, table));
    builder.startVector(4, offsets.length, 4);
    for (const offset of offsets.toReversed()) builder.addOffset(offset);
  } else {
    const values = value as ArrayLike<number>;
    const size = Number(kind[1]);
    builder.startVector(size, values.length, size === 1 ? ALIGNMENT : size);
    writeBytes(builder, encode(values, kind.slice(0, 2)));
  }
  return builder.endVector();
}

function writeTable(builder: Builder, { layout, fields }: TableSpec): number {
  const unknown = Object.keys(fields).find((name) => !(name in layout));
  if (unknown) throw new Error(`The schema has no field ${unknown} here.`);
  const slots = Object.entries(layout).map(([name, kind]) => {
    const value = fields[name];
    if (value === undefined) return undefined;
    return typeof value === 'number' ? encode([value], kind) : writeChild(builder, kind, value);
  });
  builder.startObject(slots.length);
  slots.forEach((content, slot) => {
    if (typeof content === 'number') builder.addFieldOffset(slot, content, 0);
    else if (content) {
      builder.prep(content.length, content.length);
      writeBytes(builder, content);
      builder.slot(slot);
    }
  });
  return builder.endObject();
}

function codeIn(names: string[], name: string): number {
  if (!names.includes(name)) throw new Error(`TFLite has no ${name}.`);
  return names.indexOf(name);
}

function encodeOption(name: string, value: Options[string]): number | number[] {
  if (typeof value !== 'string') return Array.isArray(value) ? value : Number(value);
  return codeIn(name === 'padding' ? schema.PADDINGS : schema.ACTIVATIONS, value);
}

function quantizationTable({ scale, zero = 0, axis = 0 }: TensorSpec): TableSpec | undefined {
  if (scale === undefined) return undefined;
  const scales = [scale].flat();
  const fields = { scale: scales, zero_point: scales.map(() => zero), quantized_dimension: axis };
  return { layout: schema.QUANTIZATION, fields };
}

function operatorCodeTable(code: number): TableSpec {
  const old = Math.min(code, LARGEST_OLD_CODE);
  const fields = { deprecated_builtin_code: old, version: 1, builtin_code: code };
  return { layout: schema.OPERATOR_CODE, fields };
}

export class TfliteBuilder {
  private readonly tensors: TableSpec[] = [];
  private readonly operators: TableSpec[] = [];
  /** Buffer 0 is the empty one, which every tensor without data names. */
  private readonly buffers: Uint8Array[] = [new Uint8Array()];
  private readonly codes: number[] = [];

  /** Adds an input, a constant or an operator's output, and returns its index. */
  tensor(spec: TensorSpec): number {
    const { shape, data, scale, type = scale === undefined ? 'float32' : 'int8' } = spec;
    const fields = {
      shape,
      type: codeIn(schema.TYPES, type),
      buffer: data ? this.buffers.push(encode(data, schema.STORED[type] as string)) - 1 : 0,
      name: spec.name ?? `tensor${this.tensors.length}`,
      quantization: quantizationTable(spec),
      is_variable: spec.variable ? 1 : undefined,
      shape_signature: spec.signature,
    };
    return this.tensors.push({ layout: schema.TENSOR, fields }) - 1;
  }

  /** Adds an operator, such as CONV_2D, and its outputs. It returns the first output's index, and the others follow it. An omitted input is -1. */
  operator(
    name: string,
    inputs: number[],
    output: TensorSpec | TensorSpec[],
    options: Options = {},
  ): number {
    const code = codeIn(schema.BUILTINS, name);
    if (!this.codes.includes(code)) this.codes.push(code);
    const outputs = [output].flat().map((spec) => this.tensor(spec));
    const [type, layout] = schema.OPTIONS[name] ?? [];
    const given = Object.entries(options).map(
      ([key, value]) => [key, encodeOption(key, value)] as const,
    );
    const fields = {
      opcode_index: this.codes.indexOf(code),
      inputs,
      outputs,
      builtin_options_type: type,
      builtin_options: layout && { layout, fields: Object.fromEntries(given) },
    };
    this.operators.push({ layout: schema.OPERATOR, fields });
    return outputs[0];
  }

  /** With `outside`, the constants follow the flatbuffer, as they do in a model of over 2 GB. */
  build(inputs: number[], outputs: number[], { outside = false } = {}): Buffer {
    const inside = (data: Uint8Array): TableSpec['fields'] => (data.length > 0 ? { data } : {});
    if (!outside) return this.encodeModel(inputs, outputs, this.buffers.map(inside));
    const encodeFrom = (start: number): Buffer => {
      let end = start;
      const places = this.buffers.map(({ length: size }) =>
        size > 0 ? { offset: (end += size) - size, size } : {},
      );
      return this.encodeModel(inputs, outputs, places);
    };
    return Buffer.concat([encodeFrom(encodeFrom(0).length), ...this.buffers]);
  }

  private encodeModel(inputs: number[], outputs: number[], buffers: TableSpec['fields'][]): Buffer {
    const { tensors, operators } = this;
    const fields = {
      version: schema.VERSION,
      operator_codes: this.codes.map(operatorCodeTable),
      subgraphs: [{ layout: schema.SUBGRAPH, fields: { tensors, inputs, outputs, operators } }],
      buffers: buffers.map((each) => ({ layout: schema.BUFFER, fields: each })),
    };
    const builder = new Builder();
    builder.finish(writeTable(builder, { layout: schema.MODEL, fields }), schema.IDENTIFIER);
    return Buffer.from(builder.asUint8Array());
  }
}
