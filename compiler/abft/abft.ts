// Algorithm-based fault tolerance (ABFT) for a floating-point product. Checks each row against
// checksum columns that went through the same GEMM.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { type FloatFormat, type FormatName, FORMATS, peakOf } from '../../core/float-format.js';
import { blockOf, filled, rowOf, type Tensor, zeros } from '../../core/tensor.js';
import { oneOf } from '../../core/wording.js';
import { gemmShapes } from '../operands.js';
import { type ChecksumColumn, checksumColumns, countParts } from './checksum-columns.js';
import { probabilisticThreshold, type Threshold, varianceThreshold } from './thresholds.js';

export const BLOCK = { depth: 1024, width: 256 };

export interface AbftOptions {
  /** The operands' format. They must already be rounded to it. */
  format: FormatName;
  /** The format of the product when it is checked (default: `format`). */
  checked?: FormatName;
  method?: 'v-abft' | 'a-abft';
  /** The hardware's largest relative rounding error, from `calibrateEMax`. Required for V-ABFT. */
  eMax?: number;
  /** Standard deviations that the V-ABFT threshold allows (default 2.5). */
  sigmas?: number;
  blockDepth?: number;
  blockWidth?: number;
  /**
   * Whether the host confirms an alarm by recomputing dot products (default true). With false it
   * relies on the checksums alone, as the V-ABFT paper does.
   */
  confirm?: boolean;
}

/** The checksum comparison for one row of one block of columns. */
export interface AbftCheck {
  row: number;
  /** The block's first column. */
  left: number;
  checksum: number;
  /** The sum of the results minus the checksum. */
  difference: number;
  threshold: number;
}

export interface AbftAlarm extends AbftCheck {
  /** `cleared` means that the results are right: rounding or a checksum column raised the alarm. */
  outcome: 'corrected' | 'cleared' | 'uncorrected';
  /** The columns that were found wrong. */
  columns: number[];
}

export interface AbftResult {
  /** The corrected product, without the checksum columns. */
  output: Tensor;
  checks: number;
  alarms: AbftAlarm[];
  trusted: boolean;
}

interface Block {
  left: number;
  width: number;
  /** Index of the block's first checksum column in the product. */
  first: number;
  plain: ChecksumColumn[];
  weighted: ChecksumColumn[];
  threshold: Threshold;
}

export function formatNamed(option: string, name: FormatName): FloatFormat {
  return FORMATS[oneOf(option, name, Object.keys(FORMATS) as FormatName[])];
}

/** Number of checksum columns added to a weight matrix of `width` columns. */
export function extraColumns(width: number, operands: FloatFormat, checked: FloatFormat): number {
  return 2 * countParts(operands, checked) * Math.ceil(width / BLOCK.width);
}

export class Abft {
  /** W followed by the checksum columns of each block. Multiply A by this matrix. */
  readonly weights: Tensor;
  private readonly a: Tensor;
  private readonly width: number;
  private readonly format: FloatFormat;
  private readonly checked: FloatFormat;
  private readonly blocks: Block[];

  constructor(
    operands: Record<'a' | 'w', Tensor>,
    private readonly options: AbftOptions,
  ) {
    const { a, w } = gemmShapes(operands);
    const [depth, width] = w.shape;
    const { blockWidth = BLOCK.width, blockDepth = BLOCK.depth } = options;
    if (![blockWidth, blockDepth].every((size) => Number.isInteger(size) && size >= 1))
      throw new InputError(
        'blockDepth and blockWidth are counts. Give whole numbers of at least 1.',
      );
    this.a = a;
    this.width = width;
    this.format = formatNamed('format', options.format);
    this.checked = formatNamed('checked', options.checked ?? options.format);
    const extra = 2 * countParts(this.format, this.checked);
    this.blocks = times(Math.ceil(width / blockWidth), (index) => {
      const left = index * blockWidth;
      const part = blockOf(w, [0, left], [depth, Math.min(blockWidth, width - left)]);
      return { left, first: width + index * extra, ...this.encode(part) };
    });
    const columns = this.blocks.flatMap(({ plain, weighted }) => [...plain, ...weighted]);
    this.weights = blockOf(w, [0, 0], [depth, width + columns.length]);
    columns.forEach(({ values }, at) =>
      values.forEach(
        (value, k) => (this.weights.data[k * (width + columns.length) + width + at] = value),
      ),
    );
  }

  private encode(w: Tensor): Omit<Block, 'left' | 'first'> {
    const { format, checked } = this;
    const { method = 'v-abft', eMax, sigmas = 2.5, blockDepth = BLOCK.depth } = this.options;
    const [depth, width] = w.shape;
    const sums = [plainSum, weightedSum].map(
      (sum) => filled([depth], (k) => sum(rowOf(w, k))).data,
    );
    const split = { format, parts: countParts(format, checked), peak: peakOf(w.data) };
    const [plain, weighted] = sums.map((sum) => checksumColumns(sum, split));
    let relative: Threshold;
    if (oneOf('method', method, ['v-abft', 'a-abft']) === 'a-abft')
      relative = probabilisticThreshold(sums[0], checked);
    else if (eMax !== undefined && eMax > 0 && sigmas >= 0)
      relative = varianceThreshold(w, { eMax, sigmas, blockDepth });
    else throw new InputError('V-ABFT needs an e_max above 0. Calibrate one for your GEMM.');
    // Both thresholds assume relative rounding errors. Subnormals have absolute ones, so add those.
    const inSums = checked.smallest * Math.sqrt(depth) * (width + plain[0].scale);
    const inChecksum = format.smallest * plain[plain.length - 1].scale * Math.sqrt(depth);
    const threshold: Threshold = (row) => relative(row) + inSums + inChecksum * peakOf(row);
    return { width, plain, weighted, threshold };
  }

  /** Compares one row with its checksums. `values` is that row of A × `weights`. */
  checksOf(row: number, values: Float64Array, acts = rowOf(this.a, row)): AbftCheck[] {
    return this.blocks.map(({ left, width, first, plain, threshold }) => {
      const checksum = combineColumns(plain, values.subarray(first));
      const difference = plainSum(values.subarray(left, left + width)) - checksum;
      return { row, left, checksum, difference, threshold: threshold(acts) };
    });
  }

  /** Checks `product`, which is A × `weights`, and corrects the errors that it can locate. */
  verify(product: Tensor): AbftResult {
    const shape = [this.a.shape[0], this.weights.shape[1]];
    if (product.shape.join() !== shape.join())
      throw new InputError(
        `The product is ${product.shape.join(' × ')}, not ${shape.join(' × ')}. Multiply by the weights with their checksums.`,
      );
    const output = zeros(shape[0], this.width);
    const alarms: AbftAlarm[] = [];
    for (let row = 0; row < shape[0]; row++) {
      const values = rowOf(product, row);
      const results = rowOf(output, row);
      results.set(values.subarray(0, this.width));
      this.checksOf(row, values).forEach((check, at) => {
        if (fails(check))
          alarms.push({ ...check, ...this.correct(check, this.blocks[at], values, results) });
      });
    }
    return {
      output: { ...output, float: true },
      checks: shape[0] * this.blocks.length,
      alarms,
      trusted: alarms.every(({ outcome }) => outcome !== 'uncorrected'),
    };
  }

  /** Handles a failed check: locates the wrong column, and corrects it if it is the only one. */
  private correct(
    check: AbftCheck,
    block: Block,
    values: Float64Array,
    output: Float64Array,
  ): Pick<AbftAlarm, 'outcome' | 'columns'> {
    const { left, width, first, plain, weighted } = block;
    const results = output.subarray(left, left + width);
    const ratio =
      (weightedSum(results) - combineColumns(weighted, values.subarray(first + plain.length))) /
      check.difference;
    const suspect = Number.isFinite(check.difference)
      ? Math.round(ratio) - 1
      : results.findIndex((value) => !Number.isFinite(value));
    const found = suspect >= 0 && suspect < width;
    // Derived from the other results: subtracting the difference would fail for a huge error or a
    // NaN.
    const implied = found ? check.checksum - plainSum(results.with(suspect, 0)) : NaN;
    const replace = (at: number, value: number): ReturnType<Abft['correct']> => {
      results[at] = this.checked.round(value);
      return { outcome: 'corrected', columns: [left + at] };
    };
    if (this.options.confirm === false)
      return Number.isFinite(implied)
        ? replace(suspect, implied)
        : { outcome: 'uncorrected', columns: [] };

    const exact = (at: number): number => this.dot(check.row, left + at).value;
    const isWrong = (at: number): boolean => !this.agrees(check, left + at, results[at]);
    const confirmed = found && Math.abs(implied - exact(suspect)) <= check.threshold / 2;
    const wrong =
      confirmed && isWrong(suspect) ? [suspect] : times(width, (at) => at).filter(isWrong);
    if (wrong.length === 1) return replace(wrong[0], exact(wrong[0]));
    const outcome = wrong.length === 0 ? 'cleared' : 'uncorrected';
    return { outcome, columns: wrong.map((at) => left + at) };
  }

  /** Recomputes one result in double precision. `size` is the sum of its terms' magnitudes. */
  private dot(row: number, col: number): { value: number; size: number } {
    const acts = rowOf(this.a, row);
    const { shape, data } = this.weights;
    let value = 0;
    let size = 0;
    for (let k = 0; k < acts.length; k++) {
      value += acts[k] * data[k * shape[1] + col];
      size += Math.abs(acts[k] * data[k * shape[1] + col]);
    }
    return { value, size };
  }

  private agrees({ row, threshold }: AbftCheck, col: number, result: number): boolean {
    const { value, size } = this.dot(row, col);
    const { checked } = this;
    if (!Number.isFinite(checked.round(value))) return Object.is(checked.round(value), result);
    // The worst-case rounding error. It replaces the threshold when non-finite operands leave none.
    const worst = (this.a.shape[1] + 1) * (checked.roundoff * size + checked.smallest);
    return Math.abs(result - value) <= (Number.isFinite(threshold) ? threshold / 2 : worst);
  }
}

/** Whether a check raises an alarm. A difference that is NaN or infinite always does. */
export function fails({ difference, threshold }: AbftCheck): boolean {
  return !(Math.abs(difference) <= threshold && Number.isFinite(difference));
}

function plainSum(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum;
}

function weightedSum(values: Float64Array): number {
  return values.reduce((sum, value, at) => sum + (at + 1) * value, 0);
}

function combineColumns(columns: ChecksumColumn[], values: Float64Array): number {
  return columns.reduce((sum, { scale }, at) => sum + scale * values[at], 0);
}
