// Sums a frame's groups again, as a convolution checker with a stuck bit does. A tap's group is the
// sum of the pixels that it meets.
import { sumOf, times } from '../../../../core/arrays.js';
import { type IntType, inType, rangeOf, wrap } from '../../../../core/int-type.js';
import type { CheckerLayout } from '../../../../generators/conv/checker-layout.js';
import type { CheckerBanks } from '../../../../generators/conv/checker-registers.js';
import { lastWindowEnd } from '../../../../golden/conv/place.js';
import type { Values } from '../../../../golden/state.js';
import type { Frame } from '../conv-schedule.js';
import type { StuckBit } from './stuck-bit.js';

/** Changes a frame's fault-free `groups` to those with a stuck bit in register `index` of a bank. */
type Regroup = (frame: Frame, index: number, stuck: StuckBit, groups: number[]) => void;

type GroupFaults = [bank: Float64Array, type: IntType, regroup: Regroup][];

export function groupFaults(
  layout: CheckerLayout,
  banks: Values<CheckerBanks>['groups'],
): GroupFaults {
  if ('borders' in banks) {
    return [
      [banks.commons, layout.group, regroupByCommon(layout)],
      [banks.borders, layout.border, regroupByBorder(layout)],
    ];
  }
  const { kernel, spans, line, group } = layout;
  const inColumn =
    (name: keyof ColumnFaults, depth: number): Regroup =>
    (frame, index, stuck, groups) =>
      regroupColumn(
        layout,
        frame,
        Math.floor(index / depth),
        { [name]: stuck },
        index % depth,
        groups,
      );
  return [
    [banks.sums, line, inColumn('sum', 1)],
    [banks.groups, group, inColumn('group', kernel)],
    [banks.heads, line, inColumn('head', spans)],
    [banks.tails, line, inColumn('tail', spans)],
  ];
}

/** What an accumulator holds once it has added these values to its start. */
function accumulate(start: number, values: number[], type: IntType, stuck?: StuckBit): number {
  const range = rangeOf(type);
  let held = start;
  for (const value of values)
    held = stuck?.force(wrap(held + value, range)) ?? wrap(held + value, range);
  return held;
}

/**
 * The pixels that ConvGuard adds for a tap, in their order: those a whole number of strides from it,
 * up to the end of the last window. With `missed`, only those that no window brings to the tap.
 */
function alignedPixels(
  layout: CheckerLayout,
  { stride, pixels }: Frame,
  tap: number,
  missed: boolean,
): number[] {
  const { kernel, channels, padding, paddedHeight, paddedWidth } = layout;
  const [rows, cols] = [
    [Math.floor(tap / kernel) % kernel, paddedHeight],
    [tap % kernel, paddedWidth],
  ].map(([place, length]) => {
    const end = lastWindowEnd(length, kernel, stride);
    return {
      first: place + stride * Math.ceil((padding - place) / stride),
      final: Math.max(padding, Math.min(end, length - padding - 1)),
      firstUsed: place,
      lastUsed: end - (kernel - 1) + place,
    };
  });
  const channel = Math.floor(tap / kernel ** 2);
  const isUsed = (side: typeof rows, at: number): boolean =>
    at >= side.firstUsed && at <= side.lastUsed;
  const found: number[] = [];
  for (let y = rows.first; y <= rows.final; y += stride) {
    const end = y < rows.final ? paddedWidth - padding : cols.final + 1;
    for (let x = cols.first; x < end; x += stride) {
      if (missed && isUsed(rows, y) && isUsed(cols, x)) x = cols.lastUsed;
      else found.push(pixels[(y * paddedWidth + x) * channels + channel]);
    }
  }
  return found;
}

/** A common sum serves every tap of its channel and class. */
function regroupByCommon(layout: CheckerLayout): Regroup {
  return (frame, index, stuck, groups) => {
    const { kernel, classes, group } = layout;
    const { stride } = frame;
    const corner = Math.floor(index / classes ** 2) * kernel ** 2;
    const firstRow = Math.floor(index / classes) % classes;
    const firstCol = index % classes;
    if (firstRow >= stride || firstCol >= stride) return;
    const pixels = alignedPixels(layout, frame, corner + firstRow * kernel + firstCol, false);
    const error = accumulate(stuck.force(0), pixels, group, stuck) - sumOf(pixels);
    for (let row = firstRow; row < kernel; row += stride) {
      for (let col = firstCol, tap = corner + row * kernel; col < kernel; col += stride)
        groups[tap + col] = inType(groups[tap + col] + error, group);
    }
  };
}

/**
 * The border sums leave through a shift register, so the later taps' sums pass the stuck bit. So do
 * the zeros that follow them, from which the earlier taps start.
 */
function regroupByBorder(layout: CheckerLayout): Regroup {
  return (frame, index, stuck, groups) => {
    const { border, group } = layout;
    const start = stuck.force(0);
    for (let tap = start === 0 ? index : 0; tap < groups.length; tap++) {
      const pixels = alignedPixels(layout, frame, tap, true);
      const right = sumOf(pixels);
      const held =
        tap > index
          ? stuck.force(right)
          : accumulate(start, pixels, border, tap === index ? stuck : undefined);
      groups[tap] = inType(groups[tap] + right - held, group);
    }
  };
}

/** The stuck bit, under the name of the kind of register that has it. */
type ColumnFaults = Partial<Record<'sum' | 'group' | 'head' | 'tail', StuckBit>>;

/**
 * The reuse checker has a unit for each filter column of each channel. It sums each image row, and
 * derives a filter row's group from the one a stride above. `word` is where in its memory the fault is.
 */
function regroupColumn(
  layout: CheckerLayout,
  { stride, pixels }: Frame,
  column: number,
  faults: ColumnFaults,
  word: number,
  groups: number[],
): void {
  const { kernel, channels, paddedHeight, paddedWidth, line, group } = layout;
  const channel = Math.floor(column / kernel);
  const col = column % kernel;
  const [down, across] = [paddedHeight, paddedWidth].map(
    (side) => Math.floor((side - kernel) / stride) + 1,
  );
  // Unless the first pixel of a row is its own, the unit starts by adding a zero.
  const start = col > 0 ? (faults.sum?.force(0) ?? 0) : 0;
  const sums = times(paddedHeight, (y) => {
    const met = times(
      across,
      (at) => pixels[(y * paddedWidth + col + at * stride) * channels + channel],
    );
    return accumulate(start, met, line, faults.sum);
  });
  const read = (name: keyof ColumnFaults, at: number, value: number): number =>
    at === word ? (faults[name]?.force(value) ?? value) : value;
  for (let row = 0; row < kernel; row++) {
    const tap = (channel * kernel + row) * kernel + col;
    const above = row - stride;
    if (above < 0) {
      const met = times(down, (at) => sums[row + at * stride]);
      groups[tap] = accumulate(0, met, group, row === word ? faults.group : undefined);
      continue;
    }
    const base = read('group', above, groups[tap - stride * kernel]);
    const tail = read('tail', above, sums[above + down * stride]);
    groups[tap] = inType(base + tail - read('head', above, sums[above]), group);
  }
}
