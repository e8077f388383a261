// Reads a flatbuffer that may be damaged. The flatbuffers library checks no offset, and reads zeros past the end.
import { InputError } from '../../core/errors.js';
import { readNumbers } from '../../formats/tensors/binary.js';

/** A NumPy type code. */
export type Scalar = 'i1' | 'u1' | 'i4' | 'u4' | 'i8' | 'u8' | 'f4';

/** A table's fields, in the order of their slots. */
export type Layout = Record<string, Scalar | `${Scalar}[]` | 'string' | 'table' | 'table[]'>;

/** A part may be referred to many times. This bounds the bytes that are decoded, in lengths of the file. */
const MAX_REREADS = 8;

export class Flatbuffer {
  private decoded = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  damaged(cause: string): InputError {
    return new InputError(`${this.file} is cut off or damaged: ${cause}. Copy it again.`);
  }

  slice(start: number, length: number): Buffer {
    if (start < 0 || length < 0 || start + length > this.bytes.length)
      throw this.damaged('a part of it lies outside the file');
    return this.bytes.subarray(start, start + length);
  }

  /** As `slice`, for bytes that are about to be decoded. */
  take(start: number, length: number): Buffer {
    const bytes = this.slice(start, length);
    this.decoded += length;
    if (this.decoded > MAX_REREADS * this.bytes.length) throw this.damaged('its parts overlap');
    return bytes;
  }

  /** The position that the offset at `at` refers to. */
  follow(at: number): number {
    return at + this.take(at, 4).readUInt32LE();
  }

  root(layout: Layout): Table {
    return new Table(this, this.follow(0), layout);
  }
}

export class Table {
  /** Each field's offset from the table's start, in two bytes. It is zero if the field is left out. */
  private readonly slots: Buffer;

  constructor(
    private readonly source: Flatbuffer,
    private readonly start: number,
    private readonly layout: Layout,
  ) {
    const directory = start - source.take(start, 4).readInt32LE();
    this.slots = source.slice(directory + 4, source.slice(directory, 2).readUInt16LE() - 4);
  }

  /** Whether it has a field past those of the layout, as a newer schema would give it. */
  get hasUnknownFields(): boolean {
    return this.slots.subarray(2 * Object.keys(this.layout).length).some((byte) => byte !== 0);
  }

  private find(name: string): number | undefined {
    const at = 2 * Object.keys(this.layout).indexOf(name);
    const offset = at + 2 <= this.slots.length ? this.slots.readUInt16LE(at) : 0;
    return offset === 0 ? undefined : this.start + offset;
  }

  has(name: string): boolean {
    return this.find(name) !== undefined;
  }

  /** The position and the number of a vector's items. */
  private vector(name: string): [first: number, count: number] {
    const at = this.find(name);
    if (at === undefined) return [0, 0];
    const head = this.source.follow(at);
    return [head + 4, this.source.slice(head, 4).readUInt32LE()];
  }

  private decode(name: string, first: number, count: number): Float64Array {
    const type = this.layout[name].slice(0, 2);
    return readNumbers(this.source.take(first, count * Number(type[1])), `<${type}`, count);
  }

  number(name: string, fallback = 0): number {
    const at = this.find(name);
    return at === undefined ? fallback : this.decode(name, at, 1)[0];
  }

  numbers(name: string): number[] {
    return Array.from(this.decode(name, ...this.vector(name)));
  }

  bytes(name: string): Buffer {
    return this.source.slice(...this.vector(name));
  }

  text(name: string): string {
    return this.source.take(...this.vector(name)).toString();
  }

  table(name: string, layout: Layout): Table | undefined {
    const at = this.find(name);
    return at === undefined ? undefined : new Table(this.source, this.source.follow(at), layout);
  }

  tables(name: string, layout: Layout): Table[] {
    const { source } = this;
    const [first, count] = this.vector(name);
    source.slice(first, 4 * count);
    return Array.from(
      { length: count },
      (_, at) => new Table(source, source.follow(first + 4 * at), layout),
    );
  }
}
