// The SIMD twins of a pass's `encode` and `finish`.
import type { Pass } from '../layers/pass.js';
import type { SimdForm } from '../operators/parts/mapping.js';
import type { Arena } from './arena.js';
import { type Operand, simdStage, type Stage } from './stages.js';
import type { Layout } from './tensor.js';

const clamped = (width: string, value: string, min: string, max: string): string =>
  `(${width}.pmin (${width}.pmax ${min} ${value}) ${max})`;

/** Returns nothing for a layer in floats, which takes its input as it is. */
export function encodeStage(arena: Arena, layout: Layout, { encoding }: Pass): Stage | undefined {
  const { grid, zero, isCalibrated } = encoding;
  if (!grid) return undefined;
  const isOnGrid = !isCalibrated && Number.isFinite(Math.fround(1 / grid.scale));
  // Values that lie on the grid are far from any tie, so float32 rounds them as doubles do.
  const width = isOnGrid ? 'f32x4' : 'f64x2';
  const scale = isOnGrid ? 1 / grid.scale : grid.scale;
  const steps = `(${width}.${isOnGrid ? 'mul' : 'div'} (${width}.sub $0 $1) $2)`;
  const form = {
    expression: clamped(width, `(${width}.nearest ${steps})`, '$3', '$4'),
    constants: [zero, scale, grid.min, grid.max],
    wide: !isOnGrid,
  };
  return simdStage(arena, layout, form, ['values']);
}

/** An epilogue as a formula of the sums, with its other operands. */
export interface Finish {
  form: SimdForm;
  operands: Operand[];
}

/** Returns nothing if the kernels cannot give the same bits. `largest` bounds the magnitude of an integer sum. */
export function describeFinish(pass: Pass, layout: Layout, largest: number): Finish | undefined {
  const { type, byPlace, addend, saturation, fixedPoint } = pass.epilogue;
  const factors = joined(pass.epilogue.factors);
  let biases = joined(pass.epilogue.biases);
  if (byPlace) return undefined;
  if (addend) {
    if (addend.some((value, at) => value !== addend[at % layout.channels])) return undefined;
    biases = [...addend.subarray(0, layout.channels)];
  }
  if (!saturation) {
    const form = { expression: '(f64x2.add (f64x2.mul $0 $1) $2)', wide: true };
    // Adding 0 turns -0 into 0, as `finish` does.
    const operands = [factors, biases.map((bias) => bias + 0)];
    return type === 'float32' ? { form, operands } : undefined;
  }
  if (addend || biases.some((bias) => largest + Math.abs(bias) >= 2 ** 31)) return undefined;
  const total = '(i32x4.add $0 $1)';
  const scaling = fixedPoint
    ? describeRescale(
        total,
        joined(fixedPoint.multipliers),
        joined(fixedPoint.shifts),
        (at) => largest + Math.abs(biases[at]),
      )
    : { steps: `(f32x4.nearest (f32x4.mul (f32x4.convert_i32x4_s ${total}) $5))`, own: [factors] };
  if (!scaling || !factors.every(Number.isFinite)) return undefined;
  const { zero, min, max } = saturation;
  return {
    form: { expression: clamped('f32x4', `(f32x4.add ${scaling.steps} $2)`, '$3', '$4') },
    operands: [Int32Array.from(biases), [zero], [min], [max], ...scaling.own],
  };
}

function joined(groups: (Float64Array | Int32Array)[]): number[] {
  return groups.flatMap((values) => [...values]);
}

/** The twin of `rescale`, with its operands from `$5` on. Returns nothing if a value could overflow on the way. */
function describeRescale(
  total: string,
  multipliers: number[],
  shifts: number[],
  largestIn: (channel: number) => number,
): { steps: string; own: Operand[] } | undefined {
  const raise = shifts.map((shift) => 2 ** Math.max(shift, 0));
  const divisor = shifts.map((shift) => 2 ** Math.max(-shift, 0));
  const overflows = (multiplier: number, at: number): boolean => {
    const raised = largestIn(at) * raise[at];
    return (
      Math.max(raised, (raised * Math.abs(multiplier)) / 2 ** 31 + divisor[at] / 2 + 1) >= 2 ** 31
    );
  };
  if (multipliers.some(overflows)) return undefined;
  const raised = raise.some((each) => each > 1) ? `(i32x4.mul ${total} $6)` : total;
  // Doubling the 64-bit product puts its bits from 31 on into the odd lanes.
  const product = (half: string, x: string): string =>
    `(i64x2.shl (i64x2.add (i64x2.extmul_${half}_i32x4_s ${x} $5) $7) (i32.const 1))`;
  const high = `(i8x16.shuffle 4 5 6 7 12 13 14 15 20 21 22 23 28 29 30 31
    ${product('low', `(local.tee $t ${raised})`)} ${product('high', '(local.get $t)')})`;
  // A negative value loses 1 before it is rounded down, which sends its ties away from zero.
  const nudged = `(i32x4.add (i32x4.add (local.tee $u ${high}) $8)
    (v128.and (i32x4.shr_s (local.get $u) (i32.const 31)) $9))`;
  const integers = (each: (value: number, at: number) => number): Int32Array =>
    Int32Array.from(divisor, each);
  return {
    steps: `(f32x4.mul (f32x4.convert_i32x4_s (v128.and ${nudged} $10)) $11)`,
    own: [
      Int32Array.from(multipliers),
      Int32Array.from(raise),
      Int32Array.from({ length: divisor.length + 8 }, (_, at) => (at % 2 ? 0 : 2 ** 30)),
      integers((value) => Math.floor(value / 2)),
      integers((value) => (value > 1 ? -1 : 0)),
      integers((value) => -value),
      divisor.map((value) => 1 / value),
    ],
  };
}
