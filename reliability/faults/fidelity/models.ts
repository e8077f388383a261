// FIdelity's software fault models for a dense integer `array` with one weight buffer. They know its block diagram and its
// schedule, and nothing of its cycles, so they estimate what the engines find exactly.
import { cyclesOf, paceOf } from '../../../compiler/targets/array.js';
import { sumOf, times } from '../../../core/arrays.js';
import { type IntType, rangeOf, wrap } from '../../../core/int-type.js';
import type { Random } from '../../../core/random.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { Register } from '../../../generators/registers.js';
import type { LayerProduct, SumErrors } from '../../../network/layers/pass.js';
import { findFaultyNeurons, type Reuse } from './reuse.js';

export const CATEGORIES = [
  'activation',
  'weight',
  'sum',
  'result',
  'local control',
  'global control',
] as const;
export type Category = (typeof CATEGORIES)[number];

const BY_ROLE: Record<string, Category> = {
  skew: 'activation',
  activation: 'activation',
  weight: 'weight',
  sum: 'sum',
  result: 'result',
  valid: 'local control',
  last: 'local control',
};

/** The registers that have no role in the datapath are the counters, addresses and states. */
export function categorise({ role }: Register): Category {
  return BY_ROLE[role] ?? 'global control';
}

/**
 * A flip in the PE at `row` and `col`, in the tile of W at `top` and `left`. `time` is the row of A that
 * the PE works on or, for a weight, the cycles since it was loaded.
 */
interface SoftwareFault extends Record<'row' | 'col' | 'bit' | 'time' | 'top' | 'left', number> {
  category: Category;
}

/** An output of a job, as a row of A and a column of the grid. */
type Neuron = [row: number, col: number];

/** The compute units are the PEs of the fault's own row, named by their columns. */
function describeReuse(
  layout: ArrayLayout,
  height: number,
  { category, col, time }: SoftwareFault,
): Reuse<number, Neuron> {
  if (category === 'weight') {
    // A weight waits for the other rows to load, and for the first activation to reach its column.
    const wait = layout.rows + col;
    return {
      heldCycles: paceOf(layout, height).period,
      unitsIn: (held) => (held >= wait && held < wait + height ? [col] : []),
      neuronsOf: (unit, _, held) => [[held - wait, unit]],
    };
  }
  const reached = category === 'activation' ? layout.cols - col : 1;
  return {
    heldCycles: 1,
    unitsIn: () => times(reached, (at) => col + at),
    neuronsOf: (unit) => [[time, unit]],
  };
}

/** Computes the errors of a flip in the datapath, by flipping the same bit of the software's variable. */
function findSoftwareErrors(
  layout: ArrayLayout,
  product: LayerProduct,
  fault: SoftwareFault,
): SumErrors {
  const { source, rows, taps, offset, weights } = product;
  const [depth, width] = weights.shape;
  const { category, row, bit, top, left } = fault;
  const readAct = (beat: number, k: number): number =>
    k < depth ? source[rows[beat] + taps[k]] + offset : 0;
  const readWeight = (k: number, col: number): number =>
    k < depth ? weights.data[k * width + col] + weights.offsets[col] : 0;
  const findChange = (value: number, type: IntType): number =>
    wrap(value ^ (1 << bit), rangeOf(type)) - value;
  const findError = (beat: number, col: number): number => {
    const act = readAct(beat, top + row);
    const weight = readWeight(top + row, col);
    if (category === 'activation') return findChange(act, layout.act) * weight;
    if (category === 'weight') return act * findChange(weight, layout.weight);
    let partial = 0;
    for (let k = top; k <= top + row; k++) partial += readAct(beat, k) * readWeight(k, col);
    return findChange(partial, layout.rowSums[row]);
  };
  const from = category === 'weight' ? fault.time : 0;
  const neurons = findFaultyNeurons(describeReuse(layout, rows.length, fault), from).filter(
    ([, col]) => left + col < width,
  );
  return {
    places: neurons.map(([beat, col]) => beat * width + left + col),
    values: neurons.map(([beat, col]) => findError(beat, left + col)),
  };
}

const MASKED: SumErrors = { places: [], values: [] };

/**
 * Draws the effect of a flip in a register at a random time of a GEMM. Returns nothing for a failure of
 * the whole system, which is what FIdelity takes every flip in active global control to be.
 */
export function drawSoftwareErrors(
  layout: ArrayLayout,
  product: LayerProduct,
  { register, bit }: { register: Register; bit: number },
  random: Random,
): SumErrors | undefined {
  const { rows, cols, resultBuffer } = layout;
  const height = product.rows.length;
  const [depth, width] = product.weights.shape;
  const down = Math.ceil(depth / rows);
  const across = Math.ceil(width / cols);
  const category = categorise(register);
  if (category === 'global control') return undefined;
  // This is equation 3.1: all but the weights are idle while weights load and the grid drains.
  const activeShare = (down * across * height) / cyclesOf(layout, down * across, height);
  if (category !== 'weight' && !random.chance(activeShare)) return MASKED;
  const [, skewRow = 0] = /^u_skew\.row\[(\d+)/.exec(register.path) ?? [];
  const isInGrid = category === 'activation' || category === 'weight' || category === 'sum';
  const fault = {
    category,
    row: register.row ?? (isInGrid ? Number(skewRow) : rows - 1),
    col: register.col ?? (isInGrid ? 0 : random.below(cols)),
    bit,
    time: random.below(category === 'weight' ? paceOf(layout, height).period : height),
    top: rows * random.below(down),
    left: cols * random.below(across),
  };
  // A column's result waits in the buffer for the last column's, so only that many words are live.
  const liveWords = cols - fault.col + 1;
  if (category === 'result' && !random.chance(liveWords / (resultBuffer.depth + 1))) return MASKED;
  const errors = findSoftwareErrors(layout, product, fault);
  if (category !== 'local control') return errors;
  // Flipping each bit at random gives a random value.
  const flips = times(layout.sum.width, (each) => each).filter(() => random.chance(0.5));
  const changes = flips.map((each) => findSoftwareErrors(layout, product, { ...fault, bit: each }));
  return {
    ...errors,
    values: Array.from(errors.values, () => sumOf(changes.map(({ values }) => values[0]))),
  };
}
