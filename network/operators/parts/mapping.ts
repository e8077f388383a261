// Applies a scalar formula to every element of its broadcast operands.
import type { Node } from '../../graph.js';
import { allocate, broadcastShape, broadcastTable, rounding, type Value } from '../../value.js';

export interface Formula {
  /** At most three tensors, which give `compute` its x, y and z. */
  operands: Value[];
  compute: (x: number, y: number, z: number) => number;
  /** The output's type (default: the first operand's). */
  type?: string;
}

export const add = (x: number, y: number): number => x + y;
export const multiply = (x: number, y: number): number => x * y;
export const multiplyAdd = (x: number, y: number, z: number): number => x * y + z;
export const clamp = (x: number, min: number, max: number): number =>
  Math.min(Math.max(x, min), max);
/** Avoids branching on the sign, which a processor cannot predict. */
export const relu = (x: number): number =>
  Math.abs(x) < 1e300 ? (x + Math.abs(x)) * 0.5 : Math.max(x, 0);

/** Sums the form of the Taylor series whose terms all have one sign, so that none cancel. */
export function erf(x: number): number {
  if (!(Math.abs(x) < 5)) return Math.sign(x);
  let sum = x;
  for (let term = x, n = 1; Math.abs(term) > 1e-12 * Math.abs(sum); n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

function buildTables(shapes: number[][]): { shape: number[]; tables: Int32Array[] } {
  const shape = broadcastShape(shapes);
  return { shape, tables: shapes.map((each) => broadcastTable(each, shape)) };
}

export class Mapping {
  readonly shape: number[];
  readonly type: string;
  private readonly data: Float64Array[];
  private readonly tables: Int32Array[];
  private readonly round: (value: number) => number;

  /** If a node is given, it caches the broadcast tables for its next run. */
  constructor(
    readonly formula: Formula,
    private readonly node?: Node,
  ) {
    const { operands } = formula;
    const shapes = operands.map(({ shape }) => shape);
    const { shape, tables } =
      node?.forShapes(shapes, () => buildTables(shapes)) ?? buildTables(shapes);
    const three = [0, 1, 2].map((at) => (at < operands.length ? at : 0));
    this.shape = shape;
    this.data = three.map((at) => operands[at].data);
    this.tables = three.map((at) => tables[at]);
    this.type = formula.type ?? operands[0].type;
    this.round = rounding(this.type);
  }

  /** Computes one output element from the operands' current values. */
  at(place: number): number {
    const { data, tables } = this;
    return this.round(
      this.formula.compute(
        data[0][tables[0][place]],
        data[1][tables[1][place]],
        data[2][tables[2][place]],
      ),
    );
  }

  all(): Value {
    const output = this.node?.output(this.shape, this.type) ?? allocate(this.shape, this.type);
    const { data: values } = output;
    const [x, y, z] = this.data;
    const [xAt, yAt, zAt] = this.tables;
    const { length } = values;
    // The commonest formulas get their own loops, so that the JIT compiler inlines them.
    const compute = this.type === 'float32' ? this.formula.compute : undefined;
    if (compute === relu) for (let at = 0; at < length; at++) values[at] = relu(x[at]);
    else if (compute === add && x.length === length)
      for (let at = 0; at < length; at++) values[at] = Math.fround(x[at] + y[yAt[at]]);
    else if (compute === multiplyAdd)
      for (let at = 0; at < length; at++)
        values[at] = Math.fround(x[xAt[at]] * y[yAt[at]] + z[zAt[at]]);
    else for (let at = 0; at < length; at++) values[at] = this.at(at);
    return output;
  }
}
