// The scales, zero points and output range that an integer operator has as attributes.
import { parseType, rangeOf } from '../../../core/int-type.js';
import type { Node, Quantisation } from '../../graph.js';
import { rescale, toFixedPoint } from '../../layers/fixed-point.js';
import type { HostOperator } from '../operator.js';
import { elementwise } from '../parts/elementwise.js';
import type { Compute } from '../parts/mapping.js';
import { among, FLOATS, INT, INTEGERS, INTS, required } from '../signature.js';

/** `scales` and `zeros` have an entry for each quantised input, and then one for the output. */
export const SCALING = { scales: required(FLOATS), zeros: required(INTS) };
/** The integers that a fused activation leaves. The default is the whole type. */
export const RANGE = { min: INT, max: INT };
/** The output's type, where it may differ from the input's. */
export const TARGET = { to: required(among('int8', 'uint8')) };

export function quantisationsOf(node: Node): Quantisation[] {
  const zeros = node.numbers('zeros') ?? [];
  return (node.numbers('scales') ?? []).map((scale, at) => ({ scale, zero: zeros[at] }));
}

/** Returns the function that adds the output's zero point to a number of steps, and clamps the result. */
export function saturating(node: Node, type: string): (steps: number) => number {
  const room = rangeOf(parseType(type));
  const min = node.number('min', room.min);
  const max = node.number('max', room.max);
  const zero = node.numbers('zeros')?.at(-1) ?? 0;
  return (steps) => {
    const level = steps + zero;
    return level > max ? max : level >= min ? level : min;
  };
}

/** Returns the function that multiplies an integer by `real` in fixed point. */
export function rescaling(real: number): (value: number) => number {
  const { multiplier, shift } = toFixedPoint(real);
  return (value) => rescale(value, multiplier, shift);
}

/** Lists a function's value for each 8-bit integer of the type, at the index of its byte. */
export function tabulate(type: string, compute: (level: number) => number): Int32Array {
  return new Int32Array(256).map((_, byte) => compute(type === 'int8' ? (byte << 24) >> 24 : byte));
}

type Fields = Partial<HostOperator> & Pick<HostOperator, 'group' | 'inputs'>;

/** An elementwise operator whose formula is prepared once for each node. `type` is that of its first input. */
export function integerwise(
  fields: Fields,
  prepare: (node: Node, type: string) => Compute,
): HostOperator {
  const prepared = new WeakMap<Node, Compute>();
  return elementwise({
    ...fields,
    attributes: { ...SCALING, ...RANGE, ...fields.attributes },
    quantised: true,
    formula(node, inputs) {
      const [{ type }] = inputs;
      const compute = prepared.get(node) ?? prepare(node, type);
      prepared.set(node, compute);
      return { operands: [...inputs], compute, type: node.text('to', type) };
    },
  });
}

/** Returns the function from an input's steps above its zero point to the output's. */
export type Curve = (input: number, output: number, node: Node) => (steps: number) => number;

/** An operator with one 8-bit input, which it looks up in a table. `curve` gets the two scales. */
export function tabulated(curve: Curve, fields: Partial<HostOperator> = {}): HostOperator {
  return integerwise({ group: 'Activations', inputs: { x: INTEGERS }, ...fields }, (node, type) => {
    const [x, y] = quantisationsOf(node);
    const compute = curve(x.scale, y.scale, node);
    const saturate = saturating(node, node.text('to', type));
    const table = tabulate(type, (level) => saturate(compute(level - x.zero)));
    return (level) => table[level & 255];
  });
}
