// Reads a table's numbers as a matrix, and writes matrices as CSV or TSV.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { type Tensor, zeros } from '../../core/tensor.js';
import { quoted } from '../../core/wording.js';
import { describeColumns, describeLines, parseTable, type Table, textColumns } from './table.js';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** A number such as 1,250 or 1.250, whose separator may be a decimal mark or a thousands separator. */
const GROUPED = /^[+\-\u2212\u2013]?[1-9]\d{0,2}[.,]\d{3}$/;
/** Line numbers for error messages are kept only up to this many rows, to save memory. */
const MAX_NUMBERED_ROWS = 2 ** 20;

export function parseCsv(text: string, file: string, warnings: Warnings): Tensor {
  const table = parseTable(text, file, warnings);
  const words = table.header ? textColumns(table) : [];
  const matrix = numbersIn(table, words, warnings);
  if (table.header) {
    const index = table.left > table.margin ? ', and the first column for an index' : '';
    warnings.onWarning?.(
      `${file}: ${describeLines([table.header])} is taken for a header${index}, and not read as data.`,
    );
  }
  if (words.length > 0)
    warnings.onWarning?.(
      `${file}: columns with no numbers are left out: ${describeColumns(table, words)}.`,
    );
  noteNumberedRow(table, matrix, warnings);
  return matrix;
}

/** Warns of a first row of 0, 1, 2...: without an index column, pandas's default header looks like data. */
export function noteNumberedRow(
  { file, header }: Table,
  { shape: [height, width], data }: Tensor,
  { onWarning }: Warnings,
): void {
  const row = data.subarray(0, width);
  if (header || height === 1 || row.some((value, col) => value !== col)) return;
  onWarning?.(
    `${file} begins with the row ${row.subarray(0, 3).join(', ')}${width > 3 ? '...' : ''}, which is read as data. If it is pandas's header, save with header=False.`,
  );
}

/** The table's data as a matrix, without the `skipped` columns. */
export function numbersIn(table: Table, skipped: number[], warnings: Warnings): Tensor {
  const { file, height, left, right } = table;
  const unwanted = new Set(skipped);
  const matrix = zeros(height, right - left - unwanted.size);
  const [, width] = matrix.shape;
  const lines: number[] | undefined = height <= MAX_NUMBERED_ROWS ? [] : undefined;
  let at = 0;
  let pointsGroup: boolean | undefined;
  for (const line of table.rows()) {
    lines?.push(line.number);
    let column = -1;
    for (const cell of line.cells()) {
      if (++column < left || unwanted.has(column)) continue;
      const value = numberIn(cell);
      const doubtful =
        GROUPED.test(cell) &&
        (cell.includes(',') || (pointsGroup ??= mayGroupByPoints(table, cell, warnings)));
      if (value === undefined || doubtful) {
        const place = `row ${Math.floor(at / width)}, column ${column - left} (counted from 0; line ${line.number} of the file)`;
        throw new InputError(`${file}: ${place} is ${describeProblem(cell)}.`);
      }
      matrix.data[at++] = value;
    }
  }
  return { ...matrix, source: { file, lines } };
}

function describeProblem(cell: string): string {
  if (GROUPED.test(cell))
    return `${quoted(cell)}, where the mark may be a decimal one or group thousands. Save the numbers without either`;
  return `${cell === '' ? 'empty' : `${quoted(cell)}, not a number`}. Put a number there`;
}

/**
 * Whether a point, as in `1.250`, may be a thousands separator. In a tab-separated table it may if there is
 * a decimal comma, or a trailing zero that neither a fixed format nor a number's shortest form would give.
 */
function mayGroupByPoints(table: Table, example: string, { onWarning }: Warnings): boolean {
  if (table.delimiter !== '\t') return table.delimiter === ';';
  const seen = { whole: false, comma: false, lastZero: false, decimalPoint: false };
  for (const line of table.rows()) {
    for (const cell of line.cells()) {
      if (numberIn(cell) === undefined) continue;
      if (cell.includes(',')) seen.comma = true;
      else if (GROUPED.test(cell)) seen.lastZero ||= cell.endsWith('0');
      else seen[cell.includes('.') ? 'decimalPoint' : 'whole'] = true;
    }
  }
  if (seen.comma) return true;
  if (seen.decimalPoint || !seen.whole) return false;
  if (!seen.lastZero)
    onWarning?.(
      `${table.file}: the point in ${quoted(example)} is read as a decimal one. If it groups thousands, save the numbers without it.`,
    );
  return seen.lastZero;
}

/** Parses a cell, taking a comma as a decimal mark. Returns undefined if it holds no number. */
export function numberIn(cell: string): number | undefined {
  if (NUMBER.test(cell)) return Number(cell);
  const text = cell
    .replace(/^[\u2212\u2013]/, '-')
    .replace(/(?<=\d)[\u00a0\u202f '’](?=\d{3}\b)/g, '')
    .replace(',', '.');
  if (NUMBER.test(text)) return Number(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?nan$/i.test(text) ? NaN : undefined;
}

/** Each line holds one row along the last dimension. */
export function formatCsv({ shape, data }: Tensor, delimiter: string): string {
  const width = shape.at(-1) ?? 1;
  const format = (value: number): string => (Object.is(value, -0) ? '-0' : String(value));
  const line = (row: number): string =>
    times(width, (col) => format(data[row * width + col])).join(delimiter);
  return times(data.length / width, (row) => `${line(row)}\n`).join('');
}
