// What a graph tells of each tensor before it runs: the range of its values, and the grid that they lie on.
import { parseType, type Range, rangeOf } from '../../core/int-type.js';
import type { Graph, Node } from '../graph.js';
import { castType, quantisedType, saturating } from '../operators/elementwise.js';
import { clamp } from '../operators/parts/mapping.js';
import { isInteger, scalar, type Value } from '../value.js';
import { isUniform } from './parameters.js';
import { rangeIn } from './quantisation.js';

/** The scale and zero point that a DequantizeLinear node gave a float tensor. */
export interface ModelGrid {
  scale: Value;
  zero: Value;
  /** The axis that they run along, in a tensor of this rank. */
  axisIn: (rank: number) => number;
  /** The type that the integers had, if it is known, and the range that they keep within. */
  type: string | undefined;
  integers: Range;
}

export interface Origin {
  range: Range;
  type?: string;
  /** `lost` if the model quantised the values, but in a way that we cannot follow. */
  grid?: ModelGrid | 'lost';
}

const UNBOUNDED: Range = { min: -Infinity, max: Infinity };

/** Operators that only move values, and those that also drop or repeat some. */
const MOVERS = ['Identity', 'Reshape', 'Flatten', 'Transpose', 'Squeeze', 'Unsqueeze', 'Dropout'];
const SELECTORS = [...MOVERS, 'MaxPool', 'GlobalMaxPool', 'Slice', 'Split', 'Gather', 'Expand'];

/** Each rises with every input, so the ends of the inputs' ranges give the ends of the output's. */
const LIMITERS: Record<string, ((ends: number[], node: Node) => number) | undefined> = {
  Relu: ([x]) => Math.max(x, 0),
  Min: (ends) => Math.min(...ends),
  Max: (ends) => Math.max(...ends),
  Clip: ([x, min, max], node) =>
    clamp(x, min ?? node.number('min', -Infinity), max ?? node.number('max', Infinity)),
};

/** How far from a whole step of a grid the rounding of float32 can put a value. */
const STEP_TOLERANCE = 1e-4;

function spanOf(values: Float64Array): Range {
  return rangeIn(values, { min: Infinity, max: -Infinity });
}

export function withinType({ min, max }: Range, type: string | undefined): Range {
  const room = type !== undefined && isInteger(type) ? rangeOf(parseType(type)) : UNBOUNDED;
  return { min: Math.max(min, room.min), max: Math.min(max, room.max) };
}

function holds(type: string | undefined, range: Range): boolean {
  const { min, max } = withinType(range, type);
  return min === range.min && max === range.max;
}

export function isPerTensor({ scale, zero }: Pick<ModelGrid, 'scale' | 'zero'>): boolean {
  return isUniform(scale) && isUniform(zero);
}

/** The range of a formula that rises or falls with x, over every scale and its zero point. */
function rangeThrough(
  { min, max }: Range,
  { scale, zero }: Pick<ModelGrid, 'scale' | 'zero'>,
  formula: (x: number, scale: number, zero: number) => number,
): Range {
  const at = ({ data }: Value, index: number): number => data[index % data.length];
  const length = 2 * Math.max(scale.data.length, zero.data.length);
  const ends = Float64Array.from({ length }, (_, index) =>
    formula(index % 2 ? max : min, at(scale, index >> 1), at(zero, index >> 1)),
  );
  return ends.includes(NaN) ? UNBOUNDED : spanOf(ends);
}

/** The grid after an operator that selects values. A list of scales is followed only through a Transpose. */
function movedGrid(node: Node, grid: Origin['grid']): Origin['grid'] {
  if (typeof grid !== 'object' || isPerTensor(grid) || ['Identity', 'Dropout'].includes(node.op))
    return grid;
  if (node.op !== 'Transpose') return 'lost';
  const order = node.numbers('perm');
  return {
    ...grid,
    axisIn: (rank) => order?.indexOf(grid.axisIn(rank)) ?? rank - 1 - grid.axisIn(rank),
  };
}

/** The grid after its values were limited from one range to another. The new ends must lie on it. */
function limitedGrid(grid: ModelGrid, from: Range, to: Range): Origin['grid'] {
  const moved = [to.min, to.max].filter((end) => end !== from.min && end !== from.max && end !== 0);
  if (!isPerTensor(grid)) return moved.length === 0 ? grid : 'lost';
  const steps = moved.map((end) => end / grid.scale.data[0]);
  if (steps.some((step) => Math.abs(step - Math.round(step)) > STEP_TOLERANCE)) return 'lost';
  const integers = rangeThrough(to, grid, (x, scale, zero) => Math.round(x / scale) + zero);
  return holds(grid.type, integers) ? { ...grid, integers } : 'lost';
}

export class Origins {
  private readonly known = new Map<string, Origin>();
  private readonly lastOperators = new Map<string, string | undefined>();

  constructor(
    { inputs }: Graph,
    private readonly constants: ReadonlyMap<string, Value>,
  ) {
    for (const { name, type } of inputs)
      this.known.set(name, { type, range: withinType(UNBOUNDED, type) });
  }

  /** Takes the graph's nodes in order, each once its constant outputs are known. */
  follow(node: Node): void {
    const rounds = [...MOVERS, 'Cast', 'QuantizeLinear', 'DequantizeLinear'].includes(node.op);
    const origin = this.derive(node);
    for (const name of node.outputs) {
      if (origin) this.known.set(name, { ...origin, range: withinType(origin.range, origin.type) });
      this.lastOperators.set(name, rounds ? this.lastOperator(node.inputs[0]) : node.op);
    }
  }

  /** The operator that last changed the values, other than by rounding them. */
  lastOperator(name: string): string | undefined {
    return this.lastOperators.get(name);
  }

  of(name: string): Origin {
    const constant = this.constants.get(name);
    const derived = this.known.get(name);
    if (!constant) return derived ?? { range: UNBOUNDED };
    return { grid: derived?.grid, type: constant.type, range: spanOf(constant.data) };
  }

  /** Without the range, which takes a pass over a constant. */
  gridOf(name: string): Origin['grid'] {
    return this.known.get(name)?.grid;
  }

  private derive(node: Node): Origin | undefined {
    if (node.op in LIMITERS) return this.limited(node);
    if (node.op === 'QuantizeLinear') return this.quantised(node);
    if (node.op === 'DequantizeLinear') return this.dequantised(node);
    if (node.op === 'Cast') return this.cast(node);
    if (!SELECTORS.includes(node.op)) return undefined;
    const origin = this.of(node.inputs[0]);
    return { ...origin, grid: movedGrid(node, origin.grid) };
  }

  private limited(node: Node): Origin {
    const origins = node.inputs.map((name) => (name === '' ? undefined : this.of(name)));
    const endOf = (end: keyof Range): number =>
      LIMITERS[node.op]?.(origins.map((each) => each?.range[end]) as number[], node) as number;
    const range = { min: endOf('min'), max: endOf('max') };
    const type = origins.find((each) => each?.type)?.type;
    const isBound = (name: string): boolean =>
      name === '' || this.constants.get(name)?.data.length === 1;
    const [source, ...others] = node.inputs.filter((name) => !isBound(name));
    const { grid, range: from } = this.of(source ?? node.inputs[0]);
    if (others.length > 0) return { range, type };
    return { range, type, grid: typeof grid === 'object' ? limitedGrid(grid, from, range) : grid };
  }

  private cast(node: Node): Origin {
    const type = castType(node);
    const { range } = this.of(node.inputs[0]);
    // Values that an integer type does not hold wrap around.
    if (!isInteger(type) || !holds(type, range)) return { type, range: UNBOUNDED };
    return { type, range: { min: Math.trunc(range.min), max: Math.trunc(range.max) } };
  }

  /** The scale and the zero point of a node that quantises or dequantises, if both are constants. */
  private parametersOf({ inputs }: Node): Pick<ModelGrid, 'scale' | 'zero'> | undefined {
    const scale = this.constants.get(inputs[1]);
    const zero = inputs[2] ? this.constants.get(inputs[2]) : scalar(0);
    return scale && zero && { scale, zero };
  }

  private quantised(node: Node): Origin {
    const type = node.inputs[2] ? this.of(node.inputs[2]).type : quantisedType(node);
    const parameters = this.parametersOf(node);
    if (!parameters || type === undefined || !isInteger(type)) return { type, range: UNBOUNDED };
    const saturate = saturating(type);
    const { range } = this.of(node.inputs[0]);
    return {
      type,
      range: rangeThrough(range, parameters, (x, scale, zero) => saturate(x / scale, zero)),
    };
  }

  private dequantised(node: Node): Origin {
    const parameters = this.parametersOf(node);
    if (!parameters) return { range: UNBOUNDED, grid: 'lost' };
    const source = this.of(node.inputs[0]);
    const type = source.type ?? this.constants.get(node.inputs[2])?.type;
    const integers = withinType(source.range, type);
    const axisIn = (rank: number): number =>
      rank === 1 ? 0 : (node.number('axis', 1) + rank) % rank;
    return {
      range: rangeThrough(integers, parameters, (x, scale, zero) =>
        Math.fround((x - zero) * scale),
      ),
      grid: { ...parameters, axisIn, type, integers },
    };
  }
}
