// Finds the header, the index and the data in a table saved by a spreadsheet, pandas, R or numpy.savetxt.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import { counted, quoted } from '../../core/wording.js';
import { delimited, type Line } from './delimited.js';

export interface Table {
  file: string;
  delimiter: string;
  height: number;
  /** The data is in the columns from `left` up to but not including `right`. */
  left: number;
  right: number;
  /** The first non-empty column. Columns from here up to `left` are a pandas or R index. */
  margin: number;
  /** The line that names the columns, if there is one, and the name of each. */
  header?: Line;
  names: string[];
  rows(): Generator<Line>;
}

/** Matches a cell that is meant as a value, even a mistyped or missing one, and not as a name. */
const VALUE_LIKE =
  /^([+\-\u2212\u2013(]?[.,]?\d[\d\s]*\S*|[+-]?inf(inity)?|nan|n\/?a|null|#[A-Z/0]+[!?]?)$/i;
/** Titles that make a line a header even if the other columns are named `0` or `1x1`. */
const HEADING =
  /^((true.?)?(labels?|targets?|class|category)(.?id)?|(image.?)?id|index|Unnamed: 0)$/i;
export const TOTAL = /^((grand |sub-? ?)?totals?\b.*|(sum|summe|gesamt|average|mean):?)$/i;
/** Limits on the column names and title lines that are kept in memory. */
const MAX_NAMES = 2 ** 20;
const MAX_TITLES = 1000;

export function parseTable(text: string, file: string, { onWarning }: Warnings): Table {
  const { delimiter, lines } = delimited(text);
  const { first, above, titles } = findStart(lines(), file);
  const numbered = isNumberedHeader(first, lines());
  const start = first.number + Number(numbered);
  const totals: Line[] = [];
  const size = measure(dataRows(lines(), start, totals), file);
  const { height, width, margin, ragged } = size;
  // A row of units may stand between the header and the data.
  const heading = numbered ? first : (titles.findLast(hasHeading) ?? above);
  const names = namesIn(heading, size);
  const header = names.length > 0 ? heading : undefined;
  // Short rows are padded only under a header, and only if that does not turn a small file into a huge matrix.
  if (ragged && (!header || height * width > 2 * text.length))
    throw new InputError(`${file}: ${ragged}. Make all rows equally long.`);
  let left = margin + Number(names[margin] === '');
  while (left < width - 1 && /^Unnamed: 0(\.\d+)?$/.test(names[left] ?? '')) left++;
  const unread = [...titles, ...totals].filter((line) => line !== header);
  if (unread.length > 0)
    onWarning?.(`${file}: titles and totals are not read as data: ${describeLines(unread)}.`);
  const rows = (): Generator<Line> =>
    ragged ? padRows(dataRows(lines(), start, []), width) : dataRows(lines(), start, []);
  return { file, delimiter, height, margin, left, right: width, header, names, rows };
}

/** Each column's name, or an empty list if the line is not a header for a table of this size. */
function namesIn(line: Line | undefined, { width, margin, countsFromOne }: Size): string[] {
  if (!line || (line.comment && !hasHeading(line))) return [];
  const names = firstCells(line, MAX_NAMES);
  // R leaves out the name of its index.
  if (names.length === width - 1 && names.length > 1 && countsFromOne)
    return names.toSpliced(margin, 0, '');
  return names.length === width || (names.length > width && hasHeading(line)) ? names : [];
}

function hasHeading(line: Line): boolean {
  return firstCells(line, MAX_NAMES).some((cell) => HEADING.test(cell));
}

/** Pads short rows with empty cells. They occur when a last column, such as notes, is mostly empty. */
function* padRows(rows: Iterable<Line>, width: number): Generator<Line> {
  for (const line of rows) {
    const cells = firstCells(line, width);
    yield {
      ...line,
      *cells() {
        for (let column = 0; column < width; column++) yield cells[column] ?? '';
      },
    };
  }
}

/** Names columns for a message, as in `"label", "id"`, or by number if there is no header. */
export function describeColumns({ names, margin }: Table, columns: number[]): string {
  return listed(columns, (column) =>
    names[column] ? quoted(names[column]) : `${column - margin} (counted from 0)`,
  );
}

export function columnsOf({ left, right }: Table): number[] {
  return times(right - left, (at) => left + at);
}

/** The columns in which no cell is a value. */
export function textColumns(
  table: Table,
  isValue = (cell: string) => VALUE_LIKE.test(cell),
): number[] {
  let columns = table.right > MAX_NAMES ? [] : columnsOf(table);
  for (const line of table.rows()) {
    if (columns.length === 0) break;
    const cells = firstCells(line, columns[columns.length - 1] + 1);
    columns = columns.filter((column) => !isValue(cells[column]));
  }
  return columns;
}

/** Names lines for a message, as in `line 3 ("Total")`. */
export function describeLines(lines: Line[]): string {
  const firstWords = (line: Line): string => firstCells(line, 8).filter(Boolean).join(', ');
  return listed(lines, (line) => `line ${line.number} (${quoted(firstWords(line))})`);
}

export function firstCells(line: Line | undefined, count: number): string[] {
  const cells: string[] = [];
  for (const cell of line?.cells() ?? []) if (cells.push(cell) === count) break;
  return cells;
}

/** Finds the first data line, the line that may be its header, and all title lines above it. */
function findStart(
  lines: Iterable<Line>,
  file: string,
): { first: Line; above?: Line; titles: Line[] } {
  const titles: Line[] = [];
  let above: Line | undefined;
  for (const line of lines) {
    if (!line.comment && isData(line)) return { first: line, above, titles };
    if (!line.comment && titles.push(line) > MAX_TITLES) break;
    if (!line.comment || above?.comment !== false) above = line;
  }
  const where = titles.length > MAX_TITLES ? ` in its first ${counted(MAX_TITLES, 'line')}` : '';
  throw new InputError(`${file} has no numbers${where}. Give one row of numbers per line.`);
}

function isData(line: Line): boolean {
  let hasValue = false;
  for (const cell of line.cells()) {
    if (HEADING.test(cell)) return false;
    hasValue ||= VALUE_LIKE.test(cell);
  }
  return hasValue;
}

/** Detects the header `,0,1,2` that pandas writes for an index and unnamed columns. */
function isNumberedHeader(first: Line, lines: Iterable<Line>): boolean {
  let indent = 0;
  let next = 0;
  for (const cell of first.cells()) {
    if (cell === '' && next === 0) indent++;
    else if (indent === 0 || cell !== String(next++)) return false;
  }
  for (const line of dataRows(lines, first.number + 1, []))
    return firstCells(line, indent).at(-1) !== '';
  return false;
}

function* dataRows(lines: Iterable<Line>, start: number, totals: Line[]): Generator<Line> {
  for (const line of lines) {
    if (line.comment || line.number < start) continue;
    if (TOTAL.test(line.cells().next().value as string)) totals.push(line);
    else yield line;
  }
}

interface Size {
  height: number;
  width: number;
  /** Number of empty columns on the left. */
  margin: number;
  /** The first column is 1, 2, 3 and so on. */
  countsFromOne: boolean;
  /** Describes, for an error, the first rows that differ in length. */
  ragged?: string;
}

function measure(rows: Iterable<Line>, file: string): Size {
  const size: Size = { height: 0, width: 0, margin: Infinity, countsFromOne: true };
  let firstLine = 0;
  for (const line of rows) {
    let width = 0;
    let leading = '';
    for (const cell of line.cells()) {
      if (leading === '' && cell !== '') {
        leading = cell;
        size.margin = Math.min(size.margin, width);
      }
      width++;
    }
    if (size.height++ === 0) firstLine = line.number;
    else if (width !== size.width)
      size.ragged ??= `line ${line.number} has ${counted(width, 'value')}, and line ${firstLine} has ${size.width}`;
    size.width = Math.max(size.width, width);
    size.countsFromOne &&= leading === String(size.height);
  }
  if (size.width > 0) return size;
  throw new InputError(`${file} has no numbers. Give one row of numbers per line.`);
}
