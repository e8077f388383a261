// A network as ONNX has it: nodes in order, joined by the names of tensors.
import type { ModelProto } from './onnx/messages.js';
import { checkedSize, type Value } from './value.js';

export type Attribute = number | number[] | string | Value;
export type AttributeKind = 'int' | 'ints' | 'float' | 'floats' | 'string' | 'tensor';

export class Node {
  private shapes: number[][] = [];
  private prepared: unknown;
  /** Set while no run's tensors are needed once the next run begins. */
  recycles = false;
  private readonly spent = { padded: new Float64Array(), output: new Float64Array() };

  constructor(
    readonly name: string,
    readonly op: string,
    /** An empty name leaves an optional input out. */
    readonly inputs: string[],
    readonly outputs: string[],
    readonly opset: number,
    readonly attributes: Record<string, Attribute | undefined>,
    /** The type that its file gave each attribute. */
    readonly kinds: ReadonlyMap<string, string> = new Map(),
  ) {}

  number(name: string, fallback: number): number {
    const value = this.attributes[name];
    return typeof value === 'number' ? value : fallback;
  }

  numbers(name: string): number[] | undefined {
    const value = this.attributes[name];
    return Array.isArray(value) ? value : undefined;
  }

  text(name: string, fallback: string): string {
    const value = this.attributes[name];
    return typeof value === 'string' ? value : fallback;
  }

  /** Room for a tensor, which holds any values at first. Allocating is much of a small network's time. */
  room(use: 'padded' | 'output', shape: number[]): Float64Array {
    const size = checkedSize(shape);
    if (!this.recycles) return new Float64Array(size);
    if (this.spent[use].length !== size) this.spent[use] = new Float64Array(size);
    return this.spent[use];
  }

  output(shape: number[], type: string): Value {
    return { shape, type, data: this.room('output', shape) };
  }

  /** Works out what depends only on these shapes, and keeps it until they change. One use a node. */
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

export interface GraphInput {
  name: string;
  type: string;
  /** A length that is left open is -1. Absent if even the rank is. */
  shape?: number[];
}

export interface Graph {
  file: string;
  /** Of the file and its external weights. */
  sha256: string;
  nodes: Node[];
  constants: Map<string, Value>;
  inputs: GraphInput[];
  outputs: string[];
  /** What its file said of the inputs and outputs, to write it again. */
  stored?: Pick<ModelProto, 'opsets' | 'irVersion'> &
    Pick<NonNullable<ModelProto['graph']>, 'inputs' | 'outputs'> & { halves: boolean };
}

/** An optional input that is left out is undefined. */
export type Inputs = readonly Value[] & { at(index: number): Value | undefined };

export type Operator = (node: Node, inputs: Inputs) => Value | Value[];
