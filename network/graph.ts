// A network, whatever file it came from: nodes in execution order, joined by the names of tensors.
import type { Warnings } from '../core/notices.js';
import { checkedSize, type Value } from './value.js';

export type Attribute = number | number[] | string | string[] | Value;
export type AttributeKind = 'int' | 'ints' | 'float' | 'floats' | 'string' | 'strings' | 'tensor';

export class Node {
  private shapes: number[][] = [];
  private prepared: unknown;
  /** Whether a run may overwrite the arrays of the node's previous run. */
  recycles = false;
  private readonly buffers = { padded: new Float64Array(), output: new Float64Array() };

  constructor(
    readonly name: string,
    readonly op: string,
    /** An empty name stands for an omitted optional input. */
    readonly inputs: string[],
    readonly outputs: string[],
    /** The version of the operator set that defines `op`. */
    readonly opset: number,
    readonly attributes: Record<string, Attribute | undefined>,
    /** The type of each attribute, as the file states it. */
    readonly kinds: ReadonlyMap<string, string> = new Map(),
  ) {}

  number(name: string, fallback: number): number {
    const value = this.attributes[name];
    return typeof value === 'number' ? value : fallback;
  }

  numbers(name: string): number[] | undefined {
    const value = this.attributes[name];
    return Array.isArray(value) ? (value as number[]) : undefined;
  }

  texts(name: string): string[] | undefined {
    const value = this.attributes[name];
    return Array.isArray(value) && value.length > 0 ? (value as string[]) : undefined;
  }

  text(name: string, fallback: string): string {
    const value = this.attributes[name];
    return typeof value === 'string' ? value : fallback;
  }

  /** An array for a tensor, which may hold stale values. Reuse matters: allocation dominates a small network's run time. */
  buffer(use: 'padded' | 'output', shape: number[]): Float64Array {
    const size = checkedSize(shape);
    if (!this.recycles) return new Float64Array(size);
    if (this.buffers[use].length !== size) this.buffers[use] = new Float64Array(size);
    return this.buffers[use];
  }

  output(shape: number[], type: string): Value {
    return { shape, type, data: this.buffer('output', shape) };
  }

  /** Caches the result of `prepare` until the shapes change. A node has one cache entry, so only one caller may use it. */
  forShapes<Prepared>(shapes: number[][], prepare: () => Prepared): Prepared {
    const same = (shape: number[], at: number): boolean =>
      shape.length === this.shapes[at].length &&
      shape.every((length, axis) => length === this.shapes[at][axis]);
    if (shapes.length !== this.shapes.length || !shapes.every(same)) {
      this.prepared = prepare();
      this.shapes = shapes;
    }
    return this.prepared as Prepared;
  }
}

/** An integer stands for the real number (integer − zero) × scale. */
export type Quantisation = Record<'scale' | 'zero', number>;

export interface GraphInput {
  name: string;
  type: string;
  /** A dynamic dimension is -1. The shape is undefined if the rank is unknown too. */
  shape?: number[];
  /** Set if the model says what an integer input stands for. */
  quantisation?: Quantisation;
}

export interface Graph {
  file: string;
  /** Default: ONNX. */
  format?: 'tflite';
  /** Hash of the model file and its external weights. */
  sha256: string;
  nodes: Node[];
  constants: Map<string, Value>;
  inputs: GraphInput[];
  outputs: string[];
  /** Set if the model says what the integers of its first output stand for. */
  scoreQuantisation?: Quantisation;
  /** The element type and rank of each output, once a run has shown them. */
  outputTypes?: { type: string; rank: number }[];
  /** The shapes that the file states for tensors. A string is the name of a length, or is empty if that is unknown. */
  statedShapes?: ReadonlyMap<string, (number | string)[]>;
  /** The names of the operators that the model defines itself. */
  functions?: ReadonlySet<string>;
  /** What the reader kept so that the same format's writer can save the model again. Opaque to all other code. */
  header?: object;
}

export interface ReadOptions extends Warnings {
  /**
   * The graph is for `inferShapes`, and cannot run. A reader may then leave the digest and the data of large
   * constants empty, and keep nodes that are not supported.
   */
  shapesOnly?: boolean;
  /** Read a quantised TFLite model as the float network that it stands for. Its inputs stay integers. */
  dequantise?: boolean;
}

/** A node's input tensors. An omitted optional input is undefined. */
export type Inputs = readonly Value[] & { at(index: number): Value | undefined };
