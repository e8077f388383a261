// Sliding windows, for convolutions and pools: the value under tap t of window w is at starts[w] + taps[t]
// of the padded input.
import { InputError } from '../../../core/errors.js';
import { counted } from '../../../core/wording.js';
import type { Node } from '../../graph.js';
import { type Grid, onGrid } from '../../layers/quantisation.js';
import { checkedSize, offsetTable, steps, stridedTable, stridesOf } from '../../value.js';
import { among, INTS } from '../signature.js';

/** Runtimes take an empty `auto_pad` as NOTSET, and an empty list as the default. */
export const WINDOW_ATTRIBUTES = {
  auto_pad: among('NOTSET', '', 'VALID', 'SAME_UPPER', 'SAME_LOWER'),
  dilations: INTS,
  kernel_shape: INTS,
  pads: INTS,
  strides: INTS,
};

export class Windows {
  /** The output's spatial dimensions. */
  readonly sides: number[];
  /** Number of values in one padded plane (one channel of one sample). */
  readonly plane: number;
  /** Offsets within a padded plane: of each window's first tap, and of each tap from the first. */
  readonly starts: Int32Array;
  readonly taps: Int32Array;
  /** The offset of each value of an input plane in the padded plane. */
  readonly places: Int32Array;
  /** The offsets of the values and the model's own padding, without the extra padding that `ceil_mode` needs. */
  readonly stated: Int32Array;
  private windowAt: Int32Array | undefined;

  /** `axes` replaces the geometry that the node's attributes give. */
  constructor(
    private readonly node: Node,
    inputSides: number[],
    kernel: number[],
    axes = measureAxes(node, inputSides, kernel),
  ) {
    const padded = axes.map(({ padded }) => padded);
    const strides = stridesOf(padded);
    this.sides = axes.map(({ outputs }) => outputs);
    this.plane = checkedSize(padded);
    this.starts = offsetTable(
      axes.map(({ outputs, stride, first = 0 }, axis) =>
        steps(outputs, stride * strides[axis], first * strides[axis]),
      ),
    );
    this.taps = stridedTable(
      kernel,
      axes.map(({ dilation }, axis) => dilation * strides[axis]),
    );
    this.places = offsetTable(
      axes.map(({ before, spacing = 1 }, axis) =>
        steps(inputSides[axis], spacing * strides[axis], before * strides[axis]),
      ),
    );
    this.stated = stridedTable(
      axes.map(({ stated }) => stated),
      strides,
    );
  }

  /** Maps a flat index of the input to one of the padded input. */
  placeOf(index: number): number {
    const area = this.places.length;
    return Math.floor(index / area) * this.plane + this.places[index % area];
  }

  /** Pads every plane of `data` with `fill`. If a grid is given, it also quantises the values. */
  pad(data: Float64Array, fill: number, grid?: Grid, zero = 0): Float64Array {
    const { places, plane } = this;
    if (places.length === plane && !grid) return data;
    const padded = this.node.buffer('padded', [data.length / places.length, plane]).fill(fill);
    for (let first = 0, at = 0; at < data.length; first += plane) {
      for (let place = 0; place < places.length; place++, at++)
        padded[first + places[place]] = grid ? onGrid(data[at] - zero, grid) : data[at];
    }
    return padded;
  }

  /** Adds a padded tensor, without its padding, to `target`. */
  addInside(padded: Float64Array, target: Float64Array | undefined): void {
    const { places, plane } = this;
    for (let first = 0, at = 0; target && at < target.length; first += plane) {
      for (let place = 0; place < places.length; place++)
        target[at++] += padded[first + places[place]];
    }
  }

  /** For each tap, the index in an input plane that each window reads, or -1 for padding. */
  listSources(): Int32Array[] {
    const indexAt = invert(this.places, this.plane);
    return Array.from(this.taps, (tap) => this.starts.map((start) => indexAt[start + tap]));
  }

  /** Marks each window that covers input element `index`. The windows of its plane are numbered from `first`. */
  markCovering(index: number, marks: Marks, first: number): void {
    const windowAt = (this.windowAt ??= invert(this.starts, this.plane));
    const { places, taps } = this;
    const place = places[index % places.length];
    for (let tap = 0; tap < taps.length && taps[tap] <= place; tap++) {
      if (windowAt[place - taps[tap]] >= 0) marks.add(first + windowAt[place - taps[tap]]);
    }
  }
}

/** The number of values that each window averages. */
export function countValues(
  { starts, taps, plane, places, stated }: Windows,
  withPadding: boolean,
): Int32Array {
  const counted = new Uint8Array(plane);
  for (const place of withPadding ? stated : places) counted[place] = 1;
  return starts.map((start) => taps.reduce((count, tap) => count + counted[start + tap], 0));
}

function invert(table: Int32Array, size: number): Int32Array {
  const indices = new Int32Array(size).fill(-1);
  table.forEach((value, index) => (indices[value] = index));
  return indices;
}

/** A set of integers from 0 to `size` − 1. */
export class Marks {
  private readonly flags: Uint8Array;
  private members: number[] = [];

  constructor(size: number) {
    this.flags = new Uint8Array(size);
  }

  add(member: number): void {
    if (this.flags[member] === 0) this.members.push(member);
    this.flags[member] = 1;
  }

  /** Returns the members and empties the set. */
  take(): number[] {
    const { members } = this;
    for (const member of members) this.flags[member] = 0;
    this.members = [];
    return members;
  }
}

export function checkLists(node: Node, inputSides: number[], kernel: number[]): void {
  if (kernel.length !== inputSides.length)
    throw new InputError('its kernel and its input differ in dimensions');
  const stated = node.numbers('kernel_shape') ?? [];
  if (stated.length > 0 && stated.join() !== kernel.join())
    throw new InputError(
      `its kernel_shape is ${stated.join(' × ')}, but its weights' is ${kernel.join(' × ')}`,
    );
  for (const name of ['kernel_shape', 'strides', 'dilations', 'pads', 'output_padding']) {
    const list = node.numbers(name) ?? [];
    const length = name === 'pads' ? 2 * kernel.length : kernel.length;
    const least = name.includes('pad') ? 0 : 1;
    if (list.length > 0 && (list.length !== length || Math.min(...list) < least))
      throw new InputError(
        `its attribute ${name} is ${list.join(', ')}, and needs ${counted(length, 'number')} of at least ${least}`,
      );
  }
}

export interface AxisGeometry extends Record<
  'stride' | 'dilation' | 'before' | 'outputs' | 'stated' | 'padded',
  number
> {
  /** The distance between the input's values in the padded input (default 1). */
  spacing?: number;
  /** Where the first window starts (default 0). */
  first?: number;
}

export function measureAxes(node: Node, inputSides: number[], kernel: number[]): AxisGeometry[] {
  checkLists(node, inputSides, kernel);
  return inputSides.map((length, axis) =>
    measureAxis(node, axis, inputSides.length, length, kernel[axis]),
  );
}

function measureAxis(
  node: Node,
  axis: number,
  rank: number,
  length: number,
  kernel: number,
): AxisGeometry {
  const [stride, dilation] = ['strides', 'dilations'].map(
    (name) => node.numbers(name)?.at(axis) ?? 1,
  );
  const span = dilation * (kernel - 1) + 1;
  const mode = node.text('auto_pad', 'NOTSET');
  const pads = [axis, axis + rank].map((at) => node.numbers('pads')?.at(at) ?? 0);
  let [before, after] = mode === 'VALID' ? [0, 0] : pads;
  if (mode.startsWith('SAME')) {
    const total = Math.max(0, (Math.ceil(length / stride) - 1) * stride + span - length);
    before = mode === 'SAME_UPPER' ? Math.floor(total / 2) : Math.ceil(total / 2);
    after = total - before;
  }
  if (Math.max(...pads) > 0 && (pads[0] !== before || pads[1] !== after))
    throw new InputError(`its pads contradict its auto_pad of ${mode}`);
  const stated = before + length + after;
  let outputs =
    (node.number('ceil_mode', 0) ? Math.ceil : Math.floor)((stated - span) / stride) + 1;
  // Rounding up must not add a window that starts past the input.
  if (node.number('ceil_mode', 0) && (outputs - 1) * stride >= before + length) outputs--;
  if (outputs < 1 || kernel < 1) {
    throw new InputError(`no window of ${span} fits a side of ${length}`);
  }
  return {
    stride,
    dilation,
    before,
    outputs,
    stated,
    padded: Math.max(stated, (outputs - 1) * stride + span),
  };
}
