// Decodes a TFLite file into its tensors and operators, and refuses one that is damaged.
import { InputError } from '../../core/errors.js';
import { parseType, rangeOf } from '../../core/int-type.js';
import { MAX_ELEMENTS, sizeOf } from '../../core/tensor.js';
import { counted, quoted } from '../../core/wording.js';
import { Flatbuffer, type Table } from './flatbuffer.js';
import { isQuantised, Operation, type Tensor } from './operation.js';
import * as schema from './schema.js';

export interface Model {
  inputs: Tensor[];
  outputs: Tensor[];
  operations: Operation[];
  /** The parts of the file that are not used. Each continues a sentence that starts with the file's name. */
  notices: string[];
}

const MAX_RANK = 8;
/** The metadata that describes how to prepare samples and to name classes. The other kinds are for TFLite's own runtime. */
const USAGE_METADATA = 'TFLITE_METADATA';

export function isTflite(bytes: Buffer): boolean {
  return bytes.toString('latin1', 4, 8) === schema.IDENTIFIER;
}

export function decodeModel(bytes: Buffer, file: string): Model {
  const source = new Flatbuffer(bytes, file);
  if (!isTflite(bytes))
    throw source.damaged(`it lacks the mark ${schema.IDENTIFIER} of a TFLite model`);
  const root = source.root(schema.MODEL);
  const version = root.number('version');
  if (version !== schema.VERSION)
    throw new InputError(
      `${file} has version ${version} of TFLite's schema, and Systolith reads version ${schema.VERSION}. Convert the model again.`,
    );
  const subgraphs = root.tables('subgraphs', schema.SUBGRAPH);
  if (subgraphs.length === 0) throw source.damaged('it has no subgraph');
  const [main] = subgraphs;
  const buffers = root.tables('buffers', schema.BUFFER).map((table) => readBuffer(source, table));
  const names = root.tables('operator_codes', schema.OPERATOR_CODE).map(readOperatorName);
  const tensors = main
    .tables('tensors', schema.TENSOR)
    .map((table) => readTensor(source, table, buffers));
  const [inputs, outputs] = ['inputs', 'outputs'].map((list) =>
    main.numbers(list).map((index) => pick(source, tensors, index, 'tensor')),
  );
  const operations = main
    .tables('operators', schema.OPERATOR)
    .map((table) => readOperation(source, table, names, tensors));
  const model = { inputs, outputs, operations, notices: [...listNotices(root, subgraphs.length)] };
  checkOrder(source, model);
  return model;
}

function pick<Item>(source: Flatbuffer, items: Item[], index: number, noun: string): Item {
  if (index in items) return items[index];
  throw source.damaged(`it refers to ${noun} ${index}, and has ${counted(items.length, noun)}`);
}

/** A model of over 2 GB keeps its constants after the flatbuffer. An offset of 1 is a placeholder. */
function readBuffer(source: Flatbuffer, table: Table): Buffer {
  const offset = table.number('offset');
  return offset > 1 ? source.slice(offset, table.number('size')) : table.bytes('data');
}

/** Old files have only the one-byte code, and new ones put 127 in it for a larger code. */
function readOperatorName(table: Table): string {
  const code = Math.max(table.number('deprecated_builtin_code'), table.number('builtin_code'));
  if (!(code in schema.BUILTINS)) return `the built-in operator number ${code}`;
  const name = schema.BUILTINS[code];
  return name === 'CUSTOM' ? `the custom operator ${quoted(table.text('custom_code'))}` : name;
}

function readTensor(source: Flatbuffer, table: Table, buffers: Buffer[]): Tensor {
  const code = table.number('type');
  const type = schema.TYPES[code] ?? `type ${code}`;
  const shape = table.numbers('shape');
  const signature = table.numbers('shape_signature');
  const buffer = table.number('buffer');
  const bytes = buffer === 0 ? undefined : pick(source, buffers, buffer, 'buffer');
  const quantization = table.table('quantization', schema.QUANTIZATION);
  const scales = type.includes('int') ? (quantization?.numbers('scale') ?? []) : [];
  const tensor = {
    name: table.text('name'),
    type,
    shape,
    signature: shape.map((length, axis) => (signature[axis] === -1 ? -1 : length)),
    scales,
    zeros: quantization?.numbers('zero_point') ?? [],
    // Old converters give a depthwise layer's bias the axis of its weights.
    axis: shape.length > 1 ? (quantization?.number('quantized_dimension') ?? 0) : 0,
    bytes: bytes?.length ? bytes : shape.includes(0) ? Buffer.alloc(0) : undefined,
    problem: findProblem(table, type, quantization),
  };
  const flaw = findFlaw(tensor);
  if (flaw) throw source.damaged(`its tensor ${quoted(tensor.name)} ${flaw}`);
  return tensor;
}

function findProblem(
  table: Table,
  type: string,
  quantization: Table | undefined,
): string | undefined {
  if (!schema.STORED[type]) return `${type} values`;
  if (table.has('sparsity')) return 'a sparse tensor';
  if (table.number('is_variable')) return 'a variable';
  if (quantization?.number('details_type')) return 'custom or blockwise quantisation';
  const shape = table.numbers('shape');
  if (shape.length > MAX_RANK) return `a tensor of over ${MAX_RANK} dimensions`;
  if (sizeOf(shape) > MAX_ELEMENTS) return `a tensor of over ${counted(MAX_ELEMENTS, 'value')}`;
  return undefined;
}

/** Says how a tensor contradicts itself. */
function findFlaw(tensor: Tensor): string | undefined {
  const { type, shape, bytes, scales, zeros, axis, problem } = tensor;
  if (problem) return undefined;
  if (shape.some((length) => length < 0)) return `has the shape ${shape.join(' × ')}`;
  const wanted = sizeOf(shape) * Number(schema.STORED[type]?.[1]);
  if (bytes && bytes.length !== wanted)
    return `has ${counted(bytes.length, 'byte')}, but its shape and type take ${wanted}`;
  if (scales.length === 0) return undefined;
  if (zeros.length !== scales.length || (scales.length > 1 && scales.length !== shape[axis]))
    return `has ${counted(scales.length, 'scale')} and ${counted(zeros.length, 'zero point')} for a shape of ${shape.join(' × ')}`;
  // A filter that holds only zeros may have a scale of zero.
  const scale = scales.find((each) => !(each < Infinity && (bytes ? each >= 0 : each > 0)));
  if (scale !== undefined) return `has a scale of ${scale}`;
  const { min, max } = rangeOf(parseType(type));
  const zero = isQuantised(tensor) ? zeros.find((each) => each < min || each > max) : undefined;
  return zero === undefined ? undefined : `has a zero point of ${zero}`;
}

function readOperation(
  source: Flatbuffer,
  table: Table,
  names: string[],
  tensors: Tensor[],
): Operation {
  const name = pick(source, names, table.number('opcode_index'), 'operator code');
  const tensorAt = (index: number): Tensor => pick(source, tensors, index, 'tensor');
  const inputs = table
    .numbers('inputs')
    .map((index) => (index === -1 ? undefined : tensorAt(index)));
  const stated = table.number('builtin_options_type');
  const [type = stated, layout = {}] = schema.OPTIONS[name] ?? [];
  if (stated !== 0 && stated !== type)
    throw source.damaged(`its ${name} has the options of another operator`);
  const options = stated === 0 ? undefined : table.table('builtin_options', layout);
  return new Operation(name, inputs, table.numbers('outputs').map(tensorAt), options);
}

/** Checks that each tensor is given once, before anything reads it. */
function checkOrder(source: Flatbuffer, { inputs, outputs, operations }: Model): void {
  const given = new Set<Tensor>();
  const give = (tensor: Tensor): void => {
    if (given.has(tensor) || tensor.bytes?.length)
      throw source.damaged(`it gives ${quoted(tensor.name)} twice`);
    given.add(tensor);
  };
  const need = (tensor: Tensor | undefined): void => {
    if (tensor && !tensor.bytes && !tensor.problem && !given.has(tensor))
      throw source.damaged(`it uses ${quoted(tensor.name)} before anything gives it`);
  };
  if (outputs.length === 0) throw source.damaged('it has no output');
  inputs.forEach(give);
  for (const operation of operations) {
    operation.inputs.forEach(need);
    operation.outputs.forEach(give);
  }
  outputs.forEach(need);
  const unread = outputs.find((tensor) => tensor.problem && !given.has(tensor));
  if (unread) throw source.damaged(`nothing gives its output ${quoted(unread.name)}`);
}

function* listNotices(root: Table, subgraphs: number): Generator<string> {
  if (subgraphs > 1) yield `has ${subgraphs} subgraphs, and only the first is run.`;
  if (root.tables('metadata', schema.METADATA).some((each) => each.text('name') === USAGE_METADATA))
    yield `has ${USAGE_METADATA}, which is not used. Give any normalisation that it states as --mean and --deviation.`;
}
