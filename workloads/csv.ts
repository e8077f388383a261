// Matrices as spreadsheets, pandas, R and numpy.savetxt save them.
import { parse } from 'csv-parse/sync';
import { times } from '../core/arrays.js';
import { InputError, messageOf } from '../core/errors.js';
import { rowOf, type Tensor, zeros } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';

interface Line {
  number: number;
  cells: string[];
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** A whole number where the mark may as well group thousands. */
const GROUPED = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
/** A value, perhaps mistyped or missing, as against a label. */
const VALUE_LIKE =
  /^([+\-\u2212\u2013(]?[.,]?\d[\d\s]*\S*|[+-]?inf(inity)?|nan|n\/?a|null|#[A-Z/0]+[!?]?)$/i;
/** How each delimiter shows in a line, in order of precedence. */
const DELIMITERS = { ';': /;/, '\t': /\t/, '|': /\|/, ',': /,/, ' ': /\d +[+-]?\d/ };

export function parseCsv(text: string, file: string, warn?: (message: string) => void): Tensor {
  const { lines, delimiter } = delimited(text, file);
  const first = lines.findIndex(({ cells }) => cells.some((cell) => VALUE_LIKE.test(cell)));
  if (first < 0) throw new InputError(`${file} has no numbers. Give a row of numbers a line.`);
  const rows = withoutMargins(lines.slice(first), lines[first - 1]);
  const width = rows[0].cells.length;
  const ragged = rows.find(({ cells }) => cells.length !== width);
  if (ragged) {
    throw new InputError(
      `${file}: line ${ragged.number} has ${counted(ragged.cells.length, 'value')}, and line ` +
        `${rows[0].number} has ${width}. Make all rows equally long.`,
    );
  }
  const allPointed = (): boolean =>
    rows.every(({ cells }) => cells.every((cell) => cell.includes('.')));
  const european = delimiter === ';' || (delimiter === '\t' && !allPointed());
  const matrix = zeros(rows.length, width);
  rows.forEach(({ number, cells }, row) => {
    const place = (col: number): string =>
      `${file}: row ${row}, column ${col} (counted from 0; line ${number} of the file)`;
    rowOf(matrix, row).set(cells.map((cell, col) => numberIn(cell, european, () => place(col))));
  });
  if (first === 0 && width > 2 && rows[0].cells.every((cell, col) => cell === String(col))) {
    warn?.(
      `${file} begins with 0, 1, 2..., which is read as data. If it is pandas' header, save with header=False.`,
    );
  }
  return { ...matrix, source: { file, lines: rows.map(({ number }) => number) } };
}

/** The cells of each line that has any. */
export function csvLines(text: string, file: string): Line[] {
  return delimited(text, file).lines;
}

function delimited(text: string, file: string): { lines: Line[]; delimiter: string } {
  const [declaration = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(text) ?? [];
  const body = text.slice(declaration.length).replace(/^#(\s.*)?$/gm, '');
  const delimiter = declared ?? delimiterOf(body);
  return { lines: split(body, delimiter, file), delimiter };
}

/** The first delimiter that half of the last lines with digits have: titles may have others. */
function delimiterOf(text: string): string {
  const lines = text.split('\n').filter((line) => /\d/.test(line));
  const sample = lines.slice(-50).map((line) => line.replace(/"[^"]*"/g, '0'));
  const count = (mark: RegExp): number => sample.filter((line) => mark.test(line)).length;
  const marks = Object.entries(DELIMITERS);
  const common = marks.find(([, mark]) => 2 * count(mark) >= sample.length);
  return (common ?? marks.find(([, mark]) => count(mark) > 0))?.[0] ?? ',';
}

/** The lines that have anything in them, without the empty cells at their ends. */
function split(text: string, delimiter: string, file: string): Line[] {
  const lines: Line[] = [];
  try {
    parse(delimiter === ' ' ? text.replace(/^ +/gm, '').replace(/ +/g, ' ') : text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      on_record(record: string[], { lines: number }) {
        const cells = record.map((cell) => unquote(cell.replaceAll('\x1a', '').trim()));
        while (cells.at(-1) === '') cells.pop();
        if (cells.length > 0) lines.push({ number, cells });
        return null;
      },
    });
  } catch (error) {
    throw new InputError(
      `${file} is not valid CSV (${messageOf(error).slice(0, 120)}). Save it again.`,
    );
  }
  return lines;
}

/** Quotes after a space, and the `="12"` and `'12` by which spreadsheets keep a number as text. */
function unquote(cell: string): string {
  return cell.replace(/^=?"(.*)"$|^'(.*?)'?$/, '$1$2').trim();
}

/** Drops empty columns on the left, and the index column of pandas or R, with pandas' numbered header. */
function withoutMargins(rows: Line[], header: Line | undefined): Line[] {
  const indent = ({ cells }: Line): number => cells.findIndex((cell) => cell !== '');
  const margin = rows.reduce((least, row) => Math.min(least, indent(row)), Infinity);
  const counts = (cells: string[], from: number): boolean =>
    cells.every((cell, at) => cell === String(from + at));
  const numbered = indent(rows[0]) === margin + 1 && counts(rows[0].cells.slice(margin + 1), 0);
  const [heading, data] = numbered ? [rows[0], rows.slice(1)] : [header, rows];
  const [labels, { length: width }] = [heading?.cells ?? [], data[0].cells];
  const unnamed = labels.length === width && /^(Unnamed: 0)?$/.test(labels[margin]);
  const shortHeader =
    labels.length === width - 1 &&
    labels.length > 1 &&
    counts(
      data.map(({ cells }) => cells[margin]),
      1,
    );
  const indexed = unnamed || shortHeader;
  return (indexed ? data : rows).map(({ number, cells }) => ({
    number,
    cells: cells.slice(margin + Number(indexed)),
  }));
}

/** With `european`, a point may group thousands. */
function numberIn(cell: string, european: boolean, place: () => string): number {
  const plain = cell
    .replace(/^[\u2212\u2013]/, '-')
    .replace(/(?<=\d)[\u00a0\u202f '’](?=\d{3}\b)/g, '');
  if (GROUPED.test(plain) && (plain.includes(',') || european)) {
    throw new InputError(
      `${place()} is ${quoted(cell)}, where the mark may be a decimal one or group thousands. ` +
        'Save the numbers without either.',
    );
  }
  const text = plain.replace(',', '.');
  if (NUMBER.test(text)) return Number(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  const found = cell === '' ? 'empty' : `${quoted(cell)}, not a number`;
  throw new InputError(`${place()} is ${found}. Put a number there.`);
}

/** The last dimension runs along a line. */
export function formatCsv({ shape, data }: Tensor, delimiter: string): string {
  const width = shape.at(-1) ?? 1;
  const line = (row: number): string =>
    data.subarray(row * width, (row + 1) * width).join(delimiter);
  return times(data.length / width, (row) => `${line(row)}\n`).join('');
}
