// Reads layer lists in SCALE-Sim's CSV format and its variants, and warns of the lines and columns that it ignores.
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import { counted, oneOf, quoted } from '../../core/wording.js';
import { decodeText, MEGABYTE, readInput } from '../../host/input-file.js';
import { delimited, type Line } from '../tables/delimited.js';
import { describeLines, firstCells, TOTAL } from '../tables/table.js';
import { refuseMistake } from '../tensors/tensor-file.js';
import { type Columns, namedColumns, placedColumns } from './layer-columns.js';
import { LayerRow } from './layer-row.js';
import { type LayerShape, ONE_FILTER, type Reading, readLayerShape } from './layer-shape.js';

export type { LayerShape };

export type TopologyOptions = Warnings & Pick<Reading, 'oneFilter'>;

const MAX_LAYERS = 2 ** 20;
const MAX_COLUMNS = 2 ** 14;
const WHOLE = /^\d[\d\s,.'’]*$/;
/** Types of layer that multiply no matrices. */
const ON_THE_HOST =
  /pool|relu|sigmoid|tanh|gelu|activation|softmax|norm|^(bn|add|concat|flatten|reshape|dropout|upsample)/i;
const ON_THE_ARRAY = /conv|depth|point|^(dw|pw|fc)|dense|linear|gemm|matmul|fully/i;

export function readTopology(file: string, options: TopologyOptions = {}): LayerShape[] {
  const { oneFilter, onWarning } = options;
  if (oneFilter !== undefined) oneOf('--one-filter', oneFilter, ONE_FILTER);
  const layers: LayerShape[] = [];
  const skipped: Line[] = [];
  const unused = new Set<string>();
  const notes = new Map<string, string[]>();
  const guesses = new Set<string | undefined>();
  for (const [row, next] of withNext(layerRows(file, skipped))) {
    const note = (sentence: string): void => {
      if (!notes.get(sentence)?.push(row.name)) notes.set(sentence, [row.name]);
    };
    checkType(row, note);
    const shape = readLayerShape(row, { oneFilter, next, note });
    const repeats = row.whole('repeats', 1);
    if (layers.length + repeats > MAX_LAYERS)
      throw row.refusal(`the list is past the limit of ${counted(MAX_LAYERS, 'layer')}. Split it`);
    for (let turn = 0; turn < repeats; turn++) layers.push(shape);
    for (const column of row.unusedColumns()) unused.add(column);
    guesses.add(row.columns.guess);
  }
  if (layers.length === 0)
    throw new InputError(`${file} has no layers. Give SCALE-Sim's columns, or name, M, N and K.`);
  for (const guess of guesses) if (guess) onWarning?.(`${file}: ${guess}.`);
  if (skipped.length > 0)
    onWarning?.(`${file}: these lines are not counted as layers: ${describeLines(skipped)}.`);
  if (unused.size > 0)
    onWarning?.(`${file}: these columns are not used: ${listed([...unused], String)}.`);
  for (const [sentence, names] of notes)
    onWarning?.(`${file}, at ${listed(names, quoted)}: ${sentence}.`);
  return layers;
}

function readLines(file: string): Generator<Line> {
  const bytes = readInput(file, 8 * MEGABYTE);
  refuseMistake(bytes, file);
  const text = decodeText(bytes);
  if (text.includes('\0'))
    throw new InputError(`${file} is not text. Give an ONNX or TFLite file as --model.`);
  return delimited(text).lines();
}

/** Yields the rows that are layers. Other lines are added to `skipped`, except headers and comments with under three numbers. */
function* layerRows(file: string, skipped: Line[]): Generator<LayerRow> {
  let columns: Columns | undefined;
  let above: Line | undefined;
  const sums = new ColumnSums();
  for (const line of readLines(file)) {
    const cells = firstCells(line, MAX_COLUMNS);
    const numbers = cells.filter((cell) => WHOLE.test(cell)).length;
    const header = numbers < 3 ? namedColumns(cells) : undefined;
    if (header) columns = header;
    else if (line.comment) {
      if (numbers >= 3) skipped.push(line);
    } else if (columns ? !cells.slice(1).some((cell) => /^\W?\d/.test(cell)) : numbers < 3) {
      above = line;
      skipped.push(line);
    } else {
      if (!columns) {
        columns = columnsByPlace(file, line, above);
        if (columns.titles.length > 0) skipped.pop();
      }
      const row = new LayerRow(file, line.number, cells, columns);
      const type = row.text('type');
      const isTotal = TOTAL.test(row.name) || sums.areGivenBy(row, cells);
      if (isTotal || (ON_THE_HOST.test(type) && !ON_THE_ARRAY.test(type))) skipped.push(line);
      else {
        sums.add(cells);
        yield row;
      }
    }
  }
}

/** Identifies the columns by position, for a list whose header is missing or not understood. */
function columnsByPlace(file: string, first: Line, above: Line | undefined): Columns {
  const [, ...cells] = firstCells(first, MAX_COLUMNS);
  const numbers = [...cells, ''].findIndex((cell) => !WHOLE.test(cell));
  const titles = firstCells(above, MAX_COLUMNS);
  const columns = placedColumns(numbers, titles.length > 3 ? titles : []);
  if (columns) return columns;
  throw new InputError(
    `${file}, line ${first.number}: it is not clear what the columns are. Above them, put the header "Layer name, IFMAP Height, IFMAP Width, Filter Height, Filter Width, Channels, Num Filter, Strides" or "Layer, M, N, K".`,
  );
}

/** Finds a row of totals by its numbers, whatever it is called. */
class ColumnSums {
  private readonly sums: number[] = [];
  private rows = 0;

  add(cells: string[]): void {
    cells.forEach((cell, column) => (this.sums[column] = (this.sums[column] ?? 0) + Number(cell)));
    this.rows++;
  }

  areGivenBy(row: LayerRow, cells: string[]): boolean {
    const { isGemm, at } = row.columns;
    // A named GEMM is never taken for a total: in a sweep of sizes, one can equal the sum of those before it.
    if (this.rows < 2 || (isGemm && row.text('name') !== '')) return false;
    const sizes = [...at].filter(([field]) => /^([mnk]$|input|filter|channels|stride)/.test(field));
    return sizes.every(([, column]) => Number(cells[column]) === this.sums[column]);
  }
}

function checkType(row: LayerRow, note: Reading['note']): void {
  const type = row.text('type');
  if (/transpos|deconv/i.test(type) && !row.columns.isGemm)
    throw row.refusal(
      `a layer of type ${quoted(type)} is not supported. Give the convolution that it equals, or its M, N and K`,
    );
  if (type !== '' && !ON_THE_ARRAY.test(type))
    note(`the type ${quoted(type)} is not known, so the sizes alone are used`);
}

function* withNext<Item>(items: Iterable<Item>): Generator<[Item, Item?]> {
  let waiting: Item | undefined;
  for (const item of items) {
    if (waiting) yield [waiting, item];
    waiting = item;
  }
  if (waiting) yield [waiting];
}
