// The defect model for intermittent faults: each PE of a floating-point array corrupts sums at its
// own rate. After Shresthamali et al.
import { times } from '../../../../core/arrays.js';
import { InputError } from '../../../../core/errors.js';
import type { FloatFormat } from '../../../../core/float-format.js';
import { Random } from '../../../../core/random.js';
import { oneOf } from '../../../../core/wording.js';
import { EFFECTS, type FaultMap, type GridFault } from '../../../../formats/fault-map.js';
import { floatDot, type FloatGrid } from '../../../../golden/float-gemm.js';
import { multiply, type Product } from '../../../../golden/product.js';
import { accuracyOn } from '../../../../network/datasets/accuracy.js';
import { floatGridOf, matrixUnitOf } from '../../../../sim/runtime/estimate.js';
import type { DefectModel, Task } from '../method.js';

type Effect = (typeof EFFECTS)[number];

export function corrupt(
  value: number,
  effect: Effect,
  format: FloatFormat,
  random: Random,
): number {
  const bits = format.encode(value);
  const { fractionWidth, exponentWidth } = format;
  const one = 1 << (fractionWidth + random.below(exponentWidth));
  if (effect === 'bitflip') return format.decode((bits ^ one) >>> 0);
  if (effect === 'flip-to-1') return format.decode((bits | one) >>> 0);
  const cut = Math.max(0, fractionWidth - (effect === 'tf32' ? 10 : 7));
  return format.decode((bits & ~(effect === 'flip-to-0' ? one : (1 << cut) - 1)) >>> 0);
}

export interface IntermittentPe {
  row: number;
  col: number;
  rate: number;
  effect: Effect;
}

function listPes({ faults }: FaultMap): IntermittentPe[] {
  return faults.map(({ row, col, rate, effect }) => {
    if (row === null || col === null || rate === undefined || !effect)
      throw new InputError(
        'For faws a fault needs its row, col, rate and effect. Add them to the fault map, or give --fault-rate.',
      );
    return { row, col, rate, effect };
  });
}

/** The PEs that make errors, for each column of the array. */
export type Profile = IntermittentPe[][];

/** If the map lists a PE twice, the last entry counts. */
export function readProfile(map: FaultMap, { cols }: FloatGrid): Profile {
  const columns = times(cols, () => new Map<number, IntermittentPe>());
  for (const pe of listPes(map)) columns[pe.col].set(pe.row, pe);
  return columns.map((pes) => [...pes.values()].filter(({ rate }) => rate > 0));
}

/** The operands of `recompute`, by their length. Allocating them would take longer than the sum. */
const scratch = new Map<number, Float64Array[]>();

/** Computes the product's sum at a row-major index, as `floatDot` does. */
export function recompute(
  { source, rows, taps, weights: { shape, data } }: Product,
  place: number,
  grid: FloatGrid,
  disturb: (partial: number, k: number) => number,
): number {
  const operands = scratch.get(taps.length) ?? times(2, () => new Float64Array(taps.length));
  scratch.set(taps.length, operands);
  const [acts, weights] = operands;
  const [, width] = shape;
  const start = rows[Math.floor(place / width)];
  for (let k = 0, at = place % width; k < taps.length; k++, at += width) {
    acts[k] = source[start + taps[k]];
    weights[k] = data[at];
  }
  return floatDot(operands, grid, disturb);
}

interface Countdown extends Pick<IntermittentPe, 'rate' | 'effect'> {
  /** Number of correct sums before the PE's next error. */
  left: number;
}

/** Returns a GEMM that makes the intermittent errors of a fault map. */
export function intermittentGemm(
  map: FaultMap,
  grid: FloatGrid,
  random: Random,
): (product: Product) => Float64Array {
  const drawInterval = (rate: number): number =>
    rate > 0 ? Math.floor(Math.log(1 - random.uniform()) / Math.log1p(-rate)) : Infinity;
  const columns = times(grid.cols, () =>
    times<Countdown>(grid.rows, () => ({ rate: 0, effect: 'bitflip', left: Infinity })),
  );
  for (const { row, col, rate, effect } of listPes(map))
    columns[col][row] = { rate, effect, left: drawInterval(rate) };
  return (product) => {
    const sums = multiply(product);
    const height = product.rows.length;
    const [depth, width] = product.weights.shape;
    const tiles = Math.ceil(depth / grid.rows);
    for (let col = 0; col < width; col++) {
      const pes = columns[col % grid.cols];
      const disturb = (partial: number, k: number): number => {
        const pe = pes[k % grid.rows];
        if (pe.left-- > 0) return partial;
        pe.left = drawInterval(pe.rate);
        return corrupt(partial, pe.effect, grid.sum, random);
      };
      for (let row = 0; row < height; row++) {
        const soonest = pes.reduce((least, { left }) => Math.min(least, left), Infinity);
        const correctRows = Math.min(height - row, Math.floor(soonest / tiles));
        for (const pe of pes) pe.left -= correctRows * tiles;
        row += correctRows;
        const place = row * width + col;
        if (row < height) sums[place] = recompute(product, place, grid, disturb);
      }
    }
    return sums;
  };
}

export function intermittentPes({ circuit, seed, effect: named = 'bitflip' }: Task): DefectModel {
  const grid = floatGridOf(circuit, 'faws');
  const precision = matrixUnitOf(circuit);
  const { rows, cols } = grid;
  const effect = oneOf('--effect', named as Effect, EFFECTS);
  return {
    draw(most, random) {
      const faults = times(rows * cols, (pe): GridFault => {
        const place = { row: Math.floor(pe / cols), col: pe % cols };
        return { ...place, kind: 'intermittent', rate: most * random.uniform(), effect };
      });
      return { format: 1, rows, cols, faults, suspects: [] };
    },
    async score({ editor, data, map }) {
      const intermittent = map && intermittentGemm(map, grid, new Random(seed));
      return {
        accuracy: await accuracyOn(editor.network(), data, { precision, multiply: intermittent }),
      };
    },
  };
}
