// Sorts the columns of a table with one sample per row into data, labels and keys (ids or file names).
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import type { Tensor } from '../../core/tensor.js';
import { noteNumberedRow, numberIn, numbersIn } from './csv.js';
import {
  columnsOf,
  describeColumns,
  describeLines,
  firstCells,
  type Table,
  textColumns,
} from './table.js';

/** A column that identifies the rows. */
export interface Keys {
  /** The column's name in messages. */
  name: string;
  /** The column is a pandas or R index, whose numbers stay with their rows when those are shuffled. */
  isIndex?: boolean;
  values(): string[];
}

interface Columns {
  tensor: Tensor;
  keys: Keys[];
  labels?: Tensor;
}

/** Patterns for the name of the label column, without spaces and punctuation, the likeliest first. */
const LABEL_NAMES = [
  /^(true|gt)?labels?(id|idx|index|num|number)?$/,
  /^(true|target)?class(es)?(label|id|idx|index|num|number)?$/,
  /^(targets?|category(id)?|digit|groundtruth|gt|ytrue|ytest)$/,
];
const KEY_NAME =
  /^(image|img|sample|row|file|picture)?(id|idx|index|no|nr|number|name|path)$|^(file|image|sample)$/;

/** Reads the samples from every column except ids, text and labels. */
export function sampleColumns(table: Table, warnings: Warnings): Columns {
  const { keys, labels } = classifyColumns(table);
  const words = table.names.map(wordOf);
  // Beside an x or a z, y is a coordinate.
  const isCoordinate = (column: number): boolean =>
    words[column] === 'y' && (words.includes('x') || words.includes('z'));
  const named = labels.filter((column) => !isCoordinate(column));
  const skipped = [...keys, ...named];
  if (skipped.length === table.right - table.left)
    throw new InputError(
      `${table.file} has only ids, text or labels: ${describeColumns(table, skipped)}. Give the samples' values, one sample per row.`,
    );
  const tensor = numbersIn(table, skipped, warnings);
  const unused = [...indexOf(table), ...keys, ...named.slice(1)];
  const parts = [
    ...(named.length > 0 ? [`column ${describeColumns(table, [named[0]])} holds the labels`] : []),
    ...(unused.length > 0
      ? [`the samples leave out column ${describeColumns(table, unused)}`]
      : []),
  ];
  if (parts.length > 0) warnings.onWarning?.(`${table.file}: ${parts.join(', and ')}.`);
  else noteHeader(table, warnings);
  noteNumberedRow(table, tensor, warnings);
  return {
    tensor,
    keys: keysOf(table, keys),
    labels: named.length > 0 ? columnOf(table, named[0], warnings) : undefined,
  };
}

/** Reads the labels from the column with a name like "label", or else from every column except ids and text. */
export function labelColumn(table: Table, warnings: Warnings): Columns {
  const { keys, labels } = classifyColumns(table);
  const text = keys.find((column) => labelRank(table.names[column]) >= 0);
  if (labels.length === 0 && (text !== undefined || keys.length === table.right - table.left))
    throw new InputError(
      `${table.file}: column ${describeColumns(table, [text ?? keys[keys.length - 1]])} holds no class numbers. Give a whole number from 0 for each sample, in a column named "label".`,
    );
  if (labels.length > 0) {
    const unused = columnsOf(table).filter((at) => at !== labels[0] && !keys.includes(at));
    if (unused.length > 0)
      warnings.onWarning?.(
        `${table.file}: the labels are column ${describeColumns(table, [labels[0]])}, and not ${describeColumns(table, unused)}.`,
      );
    return { tensor: columnOf(table, labels[0], warnings), keys: keysOf(table, keys) };
  }
  noteHeader(table, warnings);
  const ids = keys.length === 0 && beginsWithCounter(table) ? [table.left] : keys;
  return { tensor: numbersIn(table, ids, warnings), keys: keysOf(table, ids) };
}

/** Finds the key columns (ids, then text), and the numeric columns with a name like "label", the likeliest first. */
function classifyColumns(table: Table): Record<'keys' | 'labels', number[]> {
  const named = table.header ? columnsOf(table) : [];
  const keys = new Set([
    ...named.filter((column) => KEY_NAME.test(wordOf(table.names[column]))),
    ...textColumns(table, (cell) => numberIn(cell) !== undefined),
  ]);
  const rank = (column: number): number => labelRank(table.names[column]);
  const labels = named.filter((column) => !keys.has(column) && rank(column) >= 0);
  return { keys: [...keys], labels: labels.sort((first, second) => rank(first) - rank(second)) };
}

function wordOf(name = ''): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '');
}

function labelRank(name?: string): number {
  return [...LABEL_NAMES, /^y$/].findIndex((pattern) => pattern.test(wordOf(name)));
}

/** Whether the table has two columns and the first numbers the rows. It needs three rows, as fewer could be one-hot. */
function beginsWithCounter(table: Table): boolean {
  if (table.right - table.left !== 2 || table.height < 3) return false;
  const ids = cellsOf(table, table.left).map(Number);
  return ids[0] <= 1 && ids.every((id, row) => id === ids[0] + row);
}

function indexOf({ margin, left }: Table): number[] {
  return times(left - margin, (at) => margin + at);
}

function columnOf(table: Table, column: number, warnings: Warnings): Tensor {
  const others = columnsOf(table).filter((each) => each !== column);
  return numbersIn(table, others, warnings);
}

function cellsOf(table: Table, column: number): string[] {
  return Array.from(table.rows(), (line) => firstCells(line, column + 1)[column]);
}

function keysOf(table: Table, columns: number[]): Keys[] {
  return [...columns, ...indexOf(table)].map((column) => ({
    name: `column ${describeColumns(table, [column])}`,
    isIndex: column < table.left,
    values: () => cellsOf(table, column),
  }));
}

function noteHeader({ file, header }: Table, { onWarning }: Warnings): void {
  if (header)
    onWarning?.(`${file}: ${describeLines([header])} is taken for a header, and not read as data.`);
}
