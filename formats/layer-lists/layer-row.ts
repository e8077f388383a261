// Reads the cells of one row of a layer list by field.
import { InputError } from '../../core/errors.js';
import type { Sparsity } from '../../core/sparsity.js';
import { quoted } from '../../core/wording.js';
import type { Columns, Field, TwoSided } from './layer-columns.js';

const MAX_LENGTH = 2 ** 24;
/** A spreadsheet turns 2:4 into the time 2:04:00. */
const SPARSITY = /^(\d+) ?: ?(\d+)(:00( ?AM)?)?$/;
const PAIR = /^[([]? *(\d+) *[x×*, ] *(\d{1,2}|(?<=[x×*] *)\d+) *[)\]]?$/i;

export class LayerRow {
  /** The columns that have been read. */
  private readonly used = new Set<number>();

  constructor(
    private readonly file: string,
    readonly line: number,
    private readonly cells: string[],
    readonly columns: Columns,
  ) {}

  get name(): string {
    return this.text('name') || `line ${this.line}`;
  }

  /** The field's cell, or an empty string if the list has no such column. */
  text(field: Field): string {
    const column = this.columns.at.get(field);
    if (column === undefined) return '';
    this.used.add(column);
    return this.cells[column] ?? '';
  }

  /** Reads a whole number. An empty cell gives `fallback`, or an error if there is no fallback. */
  whole(field: Field, fallback?: number, least = 1): number {
    const cell = this.text(field);
    return cell === '' && fallback !== undefined ? fallback : this.parseWhole(cell, field, least);
  }

  /** A height and a width, from a column each, or from one cell such as `3` or `3x5`. */
  sides(quantity: TwoSided, fallback?: number, least = 1): number[] {
    const both = this.text(quantity);
    const pair = PAIR.exec(both)?.slice(1) ?? [both, both];
    return (['height', 'width'] as const).map((side, axis) => {
      const field: Field = `${quantity} ${side}`;
      const own = this.text(field) !== '' || !this.columns.at.has(quantity);
      if (own) return this.whole(field, fallback, least);
      return both === '' && fallback !== undefined
        ? fallback
        : this.parseWhole(pair[axis], quantity, least);
    });
  }

  /** SCALE-Sim 2 reads a number right after its last column, the stride, as the horizontal stride. */
  untitledStride(): number | undefined {
    const { at, titles } = this.columns;
    const column = 8;
    if (
      at.get('stride') !== column - 1 ||
      titles[column] ||
      !/^\d+$/.test(this.cells[column] ?? '')
    )
      return undefined;
    this.used.add(column);
    return this.parseWhole(this.cells[column], 'stride width', 1);
  }

  /** Reads N:M from the sparsity column, or from a column with no title. */
  sparsity(): Sparsity | undefined {
    const { at, titles } = this.columns;
    const column = this.cells.findIndex(
      (cell, each) =>
        SPARSITY.test(cell) && (each === at.get('sparsity') || (each > 0 && !titles[each])),
    );
    if (column < 0) return undefined;
    this.used.add(column);
    const [slots, block] = this.cells[column].split(':').map((part) => parseInt(part, 10));
    if (slots >= 1 && slots <= block) return { slots, block };
    throw this.refusal(`${slots}:${block} is not a valid sparsity. Write N:M with N up to M`);
  }

  /** Names the non-empty columns that have not been read. */
  unusedColumns(): string[] {
    return this.cells.flatMap((cell, column) => {
      if (cell === '' || this.used.has(column)) return [];
      const title = this.columns.titles[column];
      return title ? quoted(title) : `column ${column + 1}`;
    });
  }

  refusal(problem: string): InputError {
    return new InputError(`${this.file}, line ${this.line}: ${problem}.`);
  }

  private parseWhole(cell: string, field: Field, least: number): number {
    const digits = cell.replace(/(?<=\d)[\s,'’](?=\d{3}\b)/g, '').replace(',', '.');
    // "1.000" is refused: it may mean one or a thousand.
    const plain = /^\+?\d+(\.\d*)?(e[+-]?\d+)?$/i.test(digits) && !/^\d{1,3}\.\d{3}$/.test(digits);
    const value = plain ? Number(digits) : NaN;
    if (Number.isInteger(value) && value >= least && value <= MAX_LENGTH) return value;
    const title = this.columns.titles[this.columns.at.get(field) ?? -1] || `the ${field}`;
    throw this.refusal(
      `${title} is ${quoted(cell)}. Give a whole number from ${least} to ${MAX_LENGTH}`,
    );
  }
}
