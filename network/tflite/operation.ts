// A TFLite model's tensors and operators, as its file states them.
import { readNumbers } from '../../formats/tensors/binary.js';
import { sizeOf } from '../../core/tensor.js';
import type { Quantisation } from '../graph.js';
import type { Table } from './flatbuffer.js';
import { DEFAULTS, STORED } from './schema.js';

export interface Tensor {
  name: string;
  type: string;
  shape: number[];
  /** The shape, with -1 for each dimension that may change. */
  signature: number[];
  /** Empty unless the tensor is quantised. Several scales run along `axis`. */
  scales: number[];
  zeros: number[];
  axis: number;
  /** Set for a constant. */
  bytes: Buffer | undefined;
  /** What keeps Systolith from using the tensor, such as `a sparse tensor`. */
  problem: string | undefined;
}

/** An operator is used in a way that is not implemented. The message continues the operator's name. */
export class Unsupported extends Error {}

export function isQuantised({ type, scales }: Tensor): boolean {
  return scales.length > 0 && type.endsWith('int8');
}

/** The one scale and zero point of a quantised tensor. */
export function quantisationOf(tensor: Tensor): Quantisation {
  if (!isQuantised(tensor)) throw new Unsupported(`on ${tensor.type} values without a scale`);
  if (tensor.scales.length > 1) throw new Unsupported('on values with a scale for each channel');
  return { scale: tensor.scales[0], zero: tensor.zeros[0] };
}

export function decodeValues({ bytes, type, shape }: Tensor): Float64Array {
  return readNumbers(bytes as Buffer, `<${STORED[type]}`, sizeOf(shape));
}

/** The most values in a constant that lists axes, sizes or paddings. */
const MAX_LIST = 4096;

export class Operation {
  constructor(
    /** The operator's name in TFLite, such as CONV_2D. */
    readonly name: string,
    /** An omitted optional input is undefined. */
    readonly inputs: (Tensor | undefined)[],
    readonly outputs: Tensor[],
    private readonly options: Table | undefined,
  ) {}

  get output(): Tensor {
    return this.outputs[0];
  }

  get hasUnknownOptions(): boolean {
    return this.options?.hasUnknownFields ?? false;
  }

  input(at: number): Tensor {
    const tensor = this.inputs.at(at);
    if (!tensor) throw new Unsupported(`without input ${at + 1}`);
    return tensor;
  }

  /** The values of an input that must be a constant. `what` names it in the refusal. */
  list(at: number, what: string): number[] {
    const tensor = this.input(at);
    if (!tensor.bytes) throw new Unsupported(`with ${what} that the model computes`);
    if (!['int32', 'int64'].includes(tensor.type) || sizeOf(tensor.shape) > MAX_LIST)
      throw new Unsupported(`with ${what} other than a short list of integers`);
    return [...decodeValues(tensor)];
  }

  option(name: string): number {
    const fallback = DEFAULTS[name] ?? 0;
    const value = this.options?.number(name, fallback) ?? fallback;
    if (!Number.isFinite(value)) throw new Unsupported(`with ${name} = ${value}`);
    return value;
  }

  optionList(name: string): number[] {
    return this.options?.numbers(name) ?? [];
  }

  /** An option's value by name. `names` is indexed by the option's codes, and lists those that are implemented. */
  choice(name: string, names: readonly string[]): string {
    const code = this.option(name);
    if (code in names) return names[code];
    throw new Unsupported(`with ${name} = ${code}`);
  }
}
