// Applies a scalar formula to every element of its broadcast operands.
import { sizeOf } from '../../../core/tensor.js';
import type { Node } from '../../graph.js';
import { allocate, broadcastShape, broadcastTable, rounding, type Value } from '../../value.js';

/**
 * A formula in WebAssembly SIMD, which must give the same bits as its scalar twin once that is rounded to
 * float32. `$0`, `$1` and so on stand for the operands, and then for the constants.
 */
export interface SimdForm {
  expression: string;
  constants?: number[];
  /** The lanes are two doubles, and not four floats. */
  wide?: boolean;
}

export interface Compute {
  (x: number, y: number, z: number): number;
  /** Default: a packed network calls the function for each value. */
  simd?: SimdForm;
}

export interface Formula {
  /** At most three tensors, which give `compute` its x, y and z. */
  operands: Value[];
  compute: Compute;
  /** The output's type (default: the first operand's). */
  type?: string;
}

export function withSimd<Scalar extends Compute>(compute: Scalar, simd: SimdForm): Scalar {
  return Object.assign(compute, { simd });
}

export const add = withSimd((x: number, y: number): number => x + y, {
  expression: '(f32x4.add $0 $1)',
});
export const multiply = withSimd((x: number, y: number): number => x * y, {
  expression: '(f32x4.mul $0 $1)',
});
export const multiplyAdd = withSimd((x: number, y: number, z: number): number => x * y + z, {
  expression: '(f64x2.add (f64x2.mul $0 $1) $2)',
  wide: true,
});
export const dequantise = withSimd<Compute>((x, scale, zero) => (x - zero) * scale, {
  expression: '(f32x4.mul (f32x4.sub $0 $2) $1)',
});
export const clamp = withSimd(
  (x: number, min: number, max: number): number => Math.min(Math.max(x, min), max),
  { expression: '(f32x4.min (f32x4.max $0 $1) $2)' },
);
/** Avoids branching on the sign, which a processor cannot predict. */
export const relu = withSimd(
  (x: number): number => (Math.abs(x) < 1e300 ? (x + Math.abs(x)) * 0.5 : Math.max(x, 0)),
  { expression: '(f32x4.abs (f32x4.pmax $0 $1))', constants: [0] },
);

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

export const gelu = (x: number): number => (x * (1 + erf(x / Math.SQRT2))) / 2;
export const tanhGelu = (x: number): number =>
  (x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)))) / 2;

/** An operand's index for the output's `place` is `table[place]` or, with no table, `place & mask`. */
interface Indexing {
  table?: Int32Array;
  mask: number;
}

/** A larger table is built again for each run, since a deep network's would together fill the memory. */
const MAX_CACHED = 2 ** 16;

function buildIndexing(from: number[], to: number[]): Indexing {
  if (sizeOf(from) === sizeOf(to)) return { mask: -1 };
  return sizeOf(from) === 1 ? { mask: 0 } : { table: broadcastTable(from, to), mask: 0 };
}

function indexOf({ table, mask }: Indexing, place: number): number {
  return table ? table[place] : place & mask;
}

export class Mapping {
  readonly shape: number[];
  readonly type: string;
  private readonly data: Float64Array[];
  private readonly indexings: Indexing[];
  private readonly round: (value: number) => number;

  /** If a node is given, it caches the broadcast tables for its next run. */
  constructor(
    readonly formula: Formula,
    private readonly node?: Node,
  ) {
    const { operands } = formula;
    const shapes = operands.map(({ shape }) => shape);
    const shape = broadcastShape(shapes);
    const build = (): Indexing[] => shapes.map((each) => buildIndexing(each, shape));
    const indexings = node && sizeOf(shape) <= MAX_CACHED ? node.forShapes(shapes, build) : build();
    const three = [0, 1, 2].map((at) => (at < operands.length ? at : 0));
    this.shape = shape;
    this.data = three.map((at) => operands[at].data);
    this.indexings = three.map((at) => indexings[at]);
    this.type = formula.type ?? operands[0].type;
    this.round = rounding(this.type);
  }

  /** Computes one output element from the operands' current values. */
  at(place: number): number {
    const { data, indexings } = this;
    return this.round(
      this.formula.compute(
        data[0][indexOf(indexings[0], place)],
        data[1][indexOf(indexings[1], place)],
        data[2][indexOf(indexings[2], place)],
      ),
    );
  }

  all(): Value {
    const output = this.node?.output(this.shape, this.type) ?? allocate(this.shape, this.type);
    const { data: values } = output;
    const [x, y, z] = this.data;
    const [xAt, yAt, zAt] = this.indexings;
    const { length } = values;
    // The commonest formulas get their own loops, so that the JIT compiler inlines them.
    const compute = this.type === 'float32' && x.length === length && this.formula.compute;
    if (compute === relu) for (let at = 0; at < length; at++) values[at] = relu(x[at]);
    else if (compute === add)
      for (let at = 0; at < length; at++) values[at] = Math.fround(x[at] + y[indexOf(yAt, at)]);
    else if (compute === multiplyAdd)
      for (let at = 0; at < length; at++)
        values[at] = Math.fround(x[indexOf(xAt, at)] * y[indexOf(yAt, at)] + z[indexOf(zAt, at)]);
    else if (compute === dequantise)
      for (let at = 0; at < length; at++)
        values[at] = Math.fround(dequantise(x[at], y[indexOf(yAt, at)], z[indexOf(zAt, at)]));
    else for (let at = 0; at < length; at++) values[at] = this.at(at);
    return output;
  }
}
