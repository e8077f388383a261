// One run of a layer: the GEMMs for the array, the input's quantisation before them and the epilogue after them.
import type { Range } from '../../core/int-type.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import type { Product } from '../../golden/product.js';
import type { Lowering } from '../operators/parts/lowering.js';
import { differ, roundEven, rounding } from '../value.js';
import type { Epilogue } from './epilogue.js';
import { rescale } from './fixed-point.js';
import type { RowScaling } from './input-grid.js';
import { type Grid, onGrid, type Weights } from './quantisation.js';

export interface LayerProduct extends Product {
  weights: Weights;
  /** Added to each activation to bring it within the array's type. */
  offset: number;
}

/**
 * The wrong sums of a GEMM, each listed once by its row-major index. For integers a value is the
 * difference from the right sum. For floats it is the wrong sum itself, as adding could round.
 */
export interface SumErrors {
  places: ArrayLike<number>;
  values: ArrayLike<number>;
}

/** How an input is quantised: `zero` is subtracted, and the result rounded to the grid. With no grid it is unchanged, or rounded to a float array's format. */
export interface Encoding {
  grid: Grid | undefined;
  zero: number;
  /** False if every input value already lies on the grid. */
  isCalibrated: boolean;
  /** Set for a float input that the model quantised per row. */
  rows: RowScaling | undefined;
  offset: number;
  float: FloatGrid | undefined;
}

export class Pass {
  /** The quantised, padded input that the GEMMs read. */
  readonly source: Float64Array;
  readonly products: LayerProduct[];
  private readonly round: (value: number) => number;

  constructor(
    input: Float64Array,
    readonly lowering: Lowering,
    readonly encoding: Encoding,
    weights: Weights[],
    readonly epilogue: Epilogue,
  ) {
    this.round = rounding(epilogue.type);
    const { windows, rows, taps, groups } = lowering;
    const { grid, zero, offset, float } = encoding;
    if (!windows) this.source = this.encodeAll(input);
    else if (float) this.source = windows.pad(this.encodeAll(input), 0);
    else this.source = windows.pad(input, 0, grid, zero);
    const bound = grid && !float ? Math.max(grid.max, -grid.min) : undefined;
    this.products = groups.map((group, at) => ({
      source: this.source.subarray(group.source),
      rows,
      taps,
      weights: weights[at],
      bound,
      offset,
      float,
    }));
  }

  /** Quantises one input value. Its flat index `place` selects the scale, if rows differ in scale. */
  encode(value: number, place: number): number {
    const { grid, zero, rows, float } = this.encoding;
    if (rows && grid) return onGrid(value / (rows.scaleAt(place) || 1) + rows.shiftAt(place), grid);
    const level = grid ? onGrid(value - zero, grid) : value;
    return float ? float.input.round(level) : level;
  }

  private encodeAll(input: Float64Array): Float64Array {
    const encoded = new Float64Array(input.length);
    for (let at = 0; at < input.length; at++) encoded[at] = this.encode(input[at], at);
    return encoded;
  }

  /** Whether any operand sent to the array differs from the other pass's. */
  differsFrom(other: Pass): boolean {
    return (
      differ(this.source, other.source) ||
      this.products.some(({ weights }, at) => differ(weights.data, other.products[at].weights.data))
    );
  }

  /** The flat output index of a row and column of GEMM number `product`. */
  placeOf(product: number, row: number, col: number): number {
    const { groups, outputs } = this.lowering;
    return groups[product].output + outputs.rows[row] + col * outputs.perCol;
  }

  /** Applies the epilogue to one sum, giving the output at flat index `place`. */
  finish(sum: number, product: number, col: number, place: number): number {
    const { factors, biases, byPlace, addend, saturation, fixedPoint } = this.epilogue;
    const total = byPlace ? sum + byPlace.corrections[place] : sum;
    const factor = byPlace ? byPlace.factors[place] : factors[product][col];
    const bias = biases[product][col];
    if (saturation && fixedPoint) {
      const { multipliers, shifts } = fixedPoint;
      const level = rescale(total + bias, multipliers[product][col], shifts[product][col]);
      return saturate(level, saturation);
    }
    if (saturation) return requantise(total + bias, factor, saturation);
    return this.round(total * factor + bias + (addend ? addend[place] : 0));
  }

  /** Applies the epilogue to all sums of one GEMM, and writes them to the layer's output. */
  finishAll(product: number, sums: Float64Array, output: Float64Array): void {
    const { type, factors, biases, byPlace, addend, saturation, fixedPoint } = this.epilogue;
    const { rows, perCol } = this.lowering.outputs;
    const { cols } = this.lowering.weights;
    for (
      let col = 0, first = this.lowering.groups[product].output;
      col < cols;
      col++, first += perCol
    ) {
      const factor = factors[product][col];
      const bias = biases[product][col];
      // The common cases get their own loops, for speed.
      if (saturation && fixedPoint && !byPlace) {
        const multiplier = fixedPoint.multipliers[product][col];
        const shift = fixedPoint.shifts[product][col];
        for (let row = 0; row < rows.length; row++) {
          const level = rescale(sums[row * cols + col] + bias, multiplier, shift);
          output[first + rows[row]] = saturate(level, saturation);
        }
      } else if (saturation && !byPlace) {
        for (let row = 0; row < rows.length; row++)
          output[first + rows[row]] = requantise(sums[row * cols + col] + bias, factor, saturation);
      } else if (type === 'float32' && !addend && !byPlace) {
        for (let row = 0; row < rows.length; row++)
          output[first + rows[row]] = Math.fround(sums[row * cols + col] * factor + bias + 0);
      } else {
        rows.forEach(
          (place, row) =>
            (output[first + place] = this.finish(
              sums[row * cols + col],
              product,
              col,
              first + place,
            )),
        );
      }
    }
  }
}

function requantise(sum: number, factor: number, saturation: Range & { zero: number }): number {
  return saturate(roundEven(Math.fround(Math.fround(sum) * factor)), saturation);
}

function saturate(steps: number, { zero, min, max }: Range & { zero: number }): number {
  const level = steps + zero;
  return level > max ? max : level < min ? min : level;
}
