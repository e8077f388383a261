// A stage applies an elementwise formula to a block of packed rows, in place.
import { times } from '../../core/arrays.js';
import type { Formula, SimdForm } from '../operators/parts/mapping.js';
import { rounding } from '../value.js';
import { type Arena, endOf } from './arena.js';
import type { Layout } from './tensor.js';

/** Whole rows as float32s. `other` holds the same rows of a second tensor. */
export interface Block {
  values: Float32Array;
  other: Float32Array;
}

/** Transforms the block's first `length` values. */
export type Stage = (block: Block, length: number) => void;

/** One of the block's tensors, or a constant with a value for each channel or one for all. An Int32Array stays integers. */
export type Operand = keyof Block | ArrayLike<number>;

export function simdStage(
  arena: Arena,
  { lanes }: Layout,
  { expression, constants = [], wide = false }: SimdForm,
  given: Operand[],
  isIntegers = false,
): Stage {
  const operands = [...given, ...constants.map((value) => [value])];
  const fixed = operands.filter((operand) => typeof operand !== 'string');
  const size = wide ? 8 : 4;
  const stride = 8 * size * Math.max(fixed.length, 1);
  const parameters = arena.allocate(Int32Array, (stride * lanes) / 32);
  const view = new DataView(parameters.buffer, parameters.byteOffset);
  fixed.forEach((operand, index) => {
    const set = operand instanceof Int32Array ? 'setInt32' : wide ? 'setFloat64' : 'setFloat32';
    for (let lane = 0; lane < lanes; lane++) {
      const value = operand[Math.min(lane, operand.length - 1)];
      view[set]((lane >> 3) * stride + (8 * index + (lane & 7)) * size, value, true);
    }
  });
  const width = 16 / size;
  const statements = times(8 / width, (part) => {
    const offset = `offset=${4 * width * part}`;
    const load = (operand: Operand): string => {
      if (typeof operand !== 'string')
        return `(v128.load offset=${8 * size * fixed.indexOf(operand) + 16 * part} (local.get $at))`;
      const address =
        operand === 'values'
          ? '(local.get $block)'
          : '(i32.add (local.get $block) (local.get $other))';
      if (!wide) return `(v128.load ${offset} ${address})`;
      const widen = isIntegers ? 'f64x2.convert_low_i32x4_s' : 'f64x2.promote_low_f32x4';
      return `(${widen} (v128.load64_zero ${offset} ${address}))`;
    };
    const value = expression.replace(/\$(\d+)/g, (_, at: string) => load(operands[Number(at)]));
    return wide
      ? `(v128.store64_lane ${offset} 0 (local.get $block) (f32x4.demote_f64x2_zero ${value}))`
      : `(v128.store ${offset} (local.get $block) ${value})`;
  });
  const { map } = arena.kernel('map', { statements, stride });
  const start = parameters.byteOffset;
  const end = endOf(parameters);
  return ({ values: { byteOffset }, other }, length) =>
    void map(byteOffset, byteOffset + 4 * length, other.byteOffset - byteOffset, start, end);
}

/** `operands` stand for the formula's own, and `layout` is that of its output. */
export function formulaStage(
  arena: Arena,
  layout: Layout,
  formula: Formula,
  operands: Operand[],
): Stage {
  const { simd } = formula.compute;
  const isExact = (operand: Operand): boolean =>
    typeof operand === 'string' || Array.from(operand).every((each) => Math.fround(each) === each);
  if (simd && (simd.wide || operands.every(isExact)))
    return simdStage(arena, layout, simd, operands);
  return tableStage(layout, formula, operands) ?? scalarStage(layout, formula, operands);
}

function scalarStage(
  { channels, lanes, type }: Layout,
  { compute }: Formula,
  operands: Operand[],
): Stage {
  const round = rounding(type);
  return (block, length) => {
    const [x, y = x, z = x] = operands.map((operand) => {
      if (typeof operand === 'string') return { data: block[operand], mask: -1, step: 1 };
      return { data: operand, mask: operand.length > 1 ? -1 : 0, step: 0 };
    });
    for (let row = 0; row < length; row += lanes) {
      for (let lane = 0; lane < channels; lane++) {
        block.values[row + lane] = round(
          compute(
            x.data[row * x.step + (lane & x.mask)],
            y.data[row * y.step + (lane & y.mask)],
            z.data[row * z.step + (lane & z.mask)],
          ),
        );
      }
    }
  };
}

/** A formula of one or two bytes, the same in every channel, is looked up in a table that fills as it is used. */
function tableStage(
  { channels, lanes, type }: Layout,
  { compute, operands: tensors }: Formula,
  operands: Operand[],
): Stage | undefined {
  const fits = (operand: Operand, at: number): boolean =>
    typeof operand === 'string' ? /^u?int8$/.test(tensors[at].type) : operand.length === 1;
  if (!operands.every(fits)) return undefined;
  const round = rounding(type);
  const second = operands.includes('other') ? 0xff : 0;
  const table = new Float32Array(256 * (second + 1)).fill(NaN);
  const evaluate = (block: Block, at: number): number => {
    const [x, y, z] = operands.map((each) =>
      typeof each === 'string' ? block[each][at] : each[0],
    );
    return round(compute(x, y, z));
  };
  return (block, length) => {
    const { values, other } = block;
    for (let row = 0; row < length; row += lanes) {
      for (let at = row; at < row + channels; at++) {
        const key = (values[at] & 0xff) | ((other[at] & second) << 8);
        if (Number.isNaN(table[key])) table[key] = evaluate(block, at);
        values[at] = table[key];
      }
    }
  };
}
