// Measures how many flips in a product V-ABFT catches and corrects, by the direction of the flip.
import { percent } from '../../cli/terminal.js';
import { times } from '../../core/arrays.js';
import { FORMATS } from '../../core/float-format.js';
import { Random } from '../../core/random.js';
import { rowOf } from '../../core/tensor.js';
import { Abft, calibrateEMax } from '../../index.js';
import { DISTRIBUTIONS, drawing } from '../lib/distributions.js';
import type { Rows } from '../lib/markdown.js';
import { multiplier } from './abft.js';

const HEIGHT = 128;
const DEPTH = 1024;
const WIDTH = 256;

/** Bits are numbered as in bf16. In fp32, the same bits of the exponent are flipped. */
const TOP_BITS = [11, 12, 13, 14];

interface Experiment {
  distribution: string;
  checked: 'bf16' | 'fp32';
  eMax: number;
  confirm: boolean;
  /** Flip only every so many columns, as correcting takes long. */
  stride?: number;
}

/** `largestMiss` is the largest change that raised no alarm, divided by its row's threshold. */
type Tally = Record<'flips' | 'caught' | 'corrected' | 'largestMiss', number>;

/**
 * Returns a function that flips some bits of each result in turn, and tallies the flips by the bit's
 * value before. Rows are checked independently, so one run flips the same bit in a whole column.
 */
function prepareFlips({
  distribution,
  stride = 1,
  ...options
}: Experiment): (bits: number[]) => Tally[] {
  const format = FORMATS[options.checked];
  const draw = drawing(new Random(3), DISTRIBUTIONS[distribution], FORMATS.bf16);
  const operands = { a: draw(HEIGHT, DEPTH), w: draw(DEPTH, WIDTH) };
  const abft = new Abft(operands, { format: 'bf16', ...options });
  const faultFree = multiplier(FORMATS.bf16, format)(operands.a, abft.weights);
  const rows = times(HEIGHT, (row) => rowOf(faultFree, row));
  const thresholds = rows.map((values, row) => abft.checksOf(row, values)[0].threshold);

  function flipColumn(col: number, mask: number, tallies: Tally[]): void {
    const product = { ...faultFree, data: faultFree.data.slice() };
    const words = rows.map((values) => format.encode(values[col]));
    const flipped = words.map((word) => format.decode((word ^ mask) >>> 0));
    flipped.forEach((value, row) => (rowOf(product, row)[col] = value));
    const { output, alarms } = abft.verify(product);
    const named = new Map(alarms.map(({ row, columns }) => [row, columns.join()]));
    rows.forEach((values, row) => {
      const tally = tallies[Number((words[row] & mask) !== 0)];
      const errorOf = (value: number): number => Math.abs(value - values[col]) / thresholds[row];
      tally.flips++;
      if (named.has(row)) tally.caught++;
      else tally.largestMiss = Math.max(tally.largestMiss, errorOf(flipped[row]));
      if (named.get(row) === String(col) && errorOf(rowOf(output, row)[col]) <= 1)
        tally.corrected++;
    });
  }

  return (bits) => {
    const tallies = times(2, () => ({ flips: 0, caught: 0, corrected: 0, largestMiss: 0 }));
    for (const bit of bits) {
      const mask = 1 << (format.lane.width - 16 + bit);
      for (let col = 0; col < WIDTH; col += stride) flipColumn(col, mask, tallies);
    }
    return tallies;
  };
}

/** The paper's e_max for bf16, and its Table 8 for bits 7, 8, 9, 10 and the top four. */
const PAPER_E_MAX = 8e-3;
const PAPER: Record<string, string[]> = {
  'N(1e-6, 1)': ['0.01%', '36.70%', '73.48%', '99.99%', '100.00%'],
  'N(1, 1)': ['0.00%', '69.55%', '100.00%', '–', '100.00%'],
  'U(−1, 1)': ['19.66%', '46.85%', '75.03%', '99.86%', '100.00%'],
  'Truncated N': ['10.90%', '36.49%', '99.38%', '99.96%', '100.00%'],
};

export function abftFlips(): Rows {
  const table: Rows = [
    ['Operands', 'Bit', 'Flips from 0 to 1', 'Caught', 'Paper', 'Flips from 1 to 0', 'Caught'],
  ];
  const cells = ({ flips, caught }: Tally): Rows[number] => [
    flips,
    flips > 0 ? percent(caught / flips, 2) : '–',
  ];
  for (const [distribution, paper] of Object.entries(PAPER)) {
    const flip = prepareFlips({ distribution, checked: 'bf16', eMax: PAPER_E_MAX, confirm: false });
    [[7], [8], [9], [10], TOP_BITS].forEach((bits, at) => {
      const [up, down] = flip(bits);
      const name = bits.length > 1 ? `${bits[0]} to ${bits.at(-1)}` : bits[0];
      table.push([distribution, name, ...cells(up), paper[at], ...cells(down)]);
    });
  }
  return table;
}

export function abftCorrections(): Rows {
  const table: Rows = [
    [
      'Checked in',
      'Operands',
      'Direction',
      'Flips',
      'Caught',
      'Corrected',
      'By the checksums alone',
      'Largest missed change, over its threshold',
    ],
  ];
  for (const checked of ['bf16', 'fp32'] as const) {
    const multiply = multiplier(FORMATS.bf16, FORMATS[checked]);
    const { eMax } = calibrateEMax(multiply, { format: 'bf16', checked });
    for (const distribution of Object.keys(DISTRIBUTIONS)) {
      const [full, alone] = [true, false].map((confirm) =>
        prepareFlips({ distribution, checked, eMax, confirm, stride: 15 })(TOP_BITS),
      );
      ['0 to 1', '1 to 0'].forEach((direction, before) => {
        const { flips, caught, corrected, largestMiss } = full[before];
        const counts = [flips, caught, corrected, alone[before].corrected];
        const miss = caught < flips ? largestMiss.toFixed(2) : '';
        table.push([checked, distribution, direction, ...counts, miss]);
      });
    }
  }
  return table;
}
