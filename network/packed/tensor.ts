// A packed tensor: a row for each pixel, which holds that pixel's channels side by side.
import { sizeOf } from '../../core/tensor.js';
import type { Exports } from '../../golden/kernels/kernel.js';
import type { Patchable } from '../operators/parts/patchable.js';
import { Marks, type Windows } from '../operators/parts/windows.js';
import { steps } from '../value.js';
import type { Arena } from './arena.js';

const KERNEL = {
  address:
    '(i32.load (i32.add (local.get $table) (i32.shl (i32.load (local.get $list)) (i32.const 2))))',
  stores: { floats: { narrow: false }, shorts: { narrow: true } },
};

/** How a tensor of this shape and type is cut into rows, with its channels along `axis`. */
export class Layout {
  readonly rows: number;
  readonly channels: number;
  /** Values in a row: the channels, rounded up to the kernels' eight. */
  readonly lanes: number;
  /** The distance between two channels in the unpacked tensor. */
  readonly inner: number;

  constructor(
    readonly shape: number[],
    readonly type: string,
    readonly axis: number,
  ) {
    this.channels = shape[axis];
    this.rows = sizeOf(shape) / this.channels;
    this.lanes = 8 * Math.ceil(this.channels / 8);
    this.inner = sizeOf(shape.slice(axis + 1));
  }

  /** The flat index of a row's first channel in the unpacked tensor. */
  placeOf(row: number): number {
    return row + Math.floor(row / this.inner) * (this.channels - 1) * this.inner;
  }

  rowOf(place: number): number {
    return Math.floor(place / (this.inner * this.channels)) * this.inner + (place % this.inner);
  }
}

/** Row numbers in the arena. A kernel may read a few past `count`, which are always rows of the same tensor. */
export class RowList {
  readonly rows: Int32Array;
  count = 0;

  constructor(arena: Arena, capacity: number) {
    this.rows = arena.allocate(Int32Array, capacity + 4);
  }

  get start(): number {
    return this.rows.byteOffset;
  }

  get end(): number {
    return this.start + 4 * this.count;
  }

  assign(rows: ArrayLike<number>): this {
    for (let at = 0; at < rows.length; at++) this.rows[at] = rows[at];
    this.count = rows.length;
    return this;
  }
}

export class PackedTensor {
  readonly data: Float32Array | Int16Array;
  /** The rows that differ from the kept run's. */
  readonly changed: RowList;
  /** The address of each row. */
  private readonly table: Uint32Array;
  private readonly bytes: number;
  private readonly kernel: Exports;
  private readonly store: Exports[string];
  private kept: Float32Array | Int16Array | undefined;
  private marks: Marks | undefined;

  /** A layer's input may have the padding of its `windows`, and be `narrow`: int16 in place of float32. */
  constructor(
    private readonly arena: Arena,
    readonly layout: Layout,
    { windows, narrow = false }: { windows?: Windows; narrow?: boolean } = {},
  ) {
    const { rows, lanes, inner } = layout;
    const length = (windows ? (rows / inner) * windows.plane : rows) * lanes;
    this.data = narrow ? arena.allocate(Int16Array, length) : arena.allocate(Float32Array, length);
    this.bytes = lanes * this.data.BYTES_PER_ELEMENT;
    this.table = arena.allocate(Uint32Array, rows);
    for (let row = 0; row < rows; row++)
      this.table[row] = this.data.byteOffset + (windows?.placeOf(row) ?? row) * this.bytes;
    this.changed = new RowList(arena, rows);
    this.kernel = arena.kernel('rows', KERNEL);
    this.store = this.kernel[narrow ? 'shorts' : 'floats'];
  }

  /** Copies the rows that are listed from address `list` to `end` into a block. */
  gather(list: number, end: number, block: number, faultFree: boolean): void {
    const offset = faultFree ? this.keptOffset : 0;
    this.kernel.gather(list, end, this.table.byteOffset, this.bytes, offset, block);
  }

  scatter(list: number, end: number, block: number): void {
    const { changed, table, bytes } = this;
    const after = this.store(list, end, table.byteOffset, bytes, block, changed.end) >>> 0;
    changed.count = (after - changed.start) / 4;
  }

  /** Saves the values as those of the fault-free run. */
  keep(): void {
    const { arena, data } = this;
    this.kept ??=
      data instanceof Int16Array
        ? arena.allocate(Int16Array, data.length)
        : arena.allocate(Float32Array, data.length);
    this.kept.set(data);
    this.changed.count = 0;
  }

  restore(): void {
    const { changed, table, bytes } = this;
    if (changed.count > 0)
      this.kernel.restore(changed.start, changed.end, table.byteOffset, bytes, this.keptOffset);
    changed.count = 0;
  }

  pack(values: Float64Array): void {
    const { data, layout } = this;
    const { rows, channels, lanes, inner } = layout;
    for (let row = 0; row < rows; row++) {
      for (let lane = 0, place = layout.placeOf(row); lane < channels; lane++, place += inner)
        data[row * lanes + lane] = values[place];
    }
  }

  /** Packs a whole tensor that differs from the kept run's. */
  packAsChanged(values: Float64Array): void {
    this.pack(values);
    this.changed.assign(steps(this.layout.rows, 1));
  }

  unpack(values: Float64Array): void {
    const { data, layout } = this;
    const { rows, channels, lanes, inner } = layout;
    for (let row = 0; row < rows; row++) {
      for (let lane = 0, place = layout.placeOf(row); lane < channels; lane++, place += inner)
        values[place] = data[row * lanes + lane];
    }
  }

  /** The values and any padding around them, without the lanes that fill up a row. */
  channelValues(): Float32Array | Int16Array {
    const { channels, lanes } = this.layout;
    return channels === lanes ? this.data : this.data.filter((_, at) => at % lanes < channels);
  }

  packChanges({ places, data: values }: Patchable): void {
    const { data, layout } = this;
    const marks = (this.marks ??= new Marks(layout.rows));
    for (const place of places) {
      const row = layout.rowOf(place);
      data[row * layout.lanes + (place - layout.placeOf(row)) / layout.inner] = values[place];
      marks.add(row);
    }
    this.changed.assign(marks.take());
  }

  unpackChanges(values: Patchable): void {
    const { data, layout, changed } = this;
    const { channels, lanes, inner } = layout;
    for (let at = 0; at < changed.count; at++) {
      const row = changed.rows[at];
      for (let lane = 0, place = layout.placeOf(row); lane < channels; lane++, place += inner)
        values.set(place, data[row * lanes + lane]);
    }
  }

  private get keptOffset(): number {
    return (this.kept ?? this.data).byteOffset - this.data.byteOffset;
  }
}
