// Lays a layer's weights out in the order in which the kernel reads them: in strips of eight output channels.
import { times } from '../../core/arrays.js';
import type { LayerProduct } from '../layers/pass.js';
import { type Arena, endOf } from './arena.js';

export interface PackedWeights {
  /** For each strip, the addresses at which its steps start and end. */
  strips: Uint32Array;
  weights: Int16Array | Float32Array;
}

/** Where a layer's GEMMs read a packed input: group g's tap k is `channels[g] + taps[k]` values into a window. */
export interface Taps {
  taps: Int32Array;
  channels: number[];
}

/** The steps of one strip, as offsets into a window, and the step that serves each offset. */
interface Steps {
  offsets: Int32Array;
  /** By group, from the strip's first, and then by tap. */
  numbers: Int32Array[];
}

/** Whether each output channel is made from the input channel of the same number alone. */
export function isDepthwise(products: LayerProduct[], { channels }: Taps, inputs: number): boolean {
  return (
    products.length === inputs &&
    inputs > 1 &&
    products[0].weights.shape[1] === 1 &&
    channels.every((channel, group) => channel === group)
  );
}

/** A strip of several groups has the steps of all of them, and weights of zero where a channel has no use for one. */
export function packWeights(
  arena: Arena,
  products: LayerProduct[],
  { taps, channels }: Taps,
  { isIntegers, depthwise }: Record<'isIntegers' | 'depthwise', boolean>,
): PackedWeights {
  const cols = products[0].weights.shape[1];
  const outputs = products.length * cols;
  const paired = isIntegers && !depthwise;
  const groupOf = (output: number): number => Math.floor(Math.min(output, outputs - 1) / cols);

  function listSteps(first: number, last: number): Steps {
    const wanted = channels
      .slice(first, depthwise ? first + 1 : last + 1)
      .map((channel) => taps.map((tap) => (paired ? (channel + tap) & ~1 : channel + tap)));
    const distinct = [...new Set(wanted.flatMap((offsets) => [...offsets]))];
    // Floats must be added in the order of the taps. Integers may go in the order of memory.
    if (isIntegers) distinct.sort((a, b) => a - b);
    const offsets = arena.allocate(Int32Array, distinct.length);
    distinct.forEach((offset, step) => (offsets[step] = offset * (isIntegers ? 2 : 4)));
    const stepOf = new Map(distinct.map((offset, step) => [offset, step]));
    return { offsets, numbers: wanted.map((each) => each.map((at) => stepOf.get(at) as number)) };
  }

  const known = new Map<string, Steps>();
  const steps = times(Math.ceil(outputs / 8), (strip) => {
    const groups = [groupOf(8 * strip), groupOf(8 * strip + 7)] as const;
    const own = known.get(groups.join()) ?? listSteps(...groups);
    known.set(groups.join(), own);
    return own;
  });
  const strips = arena.allocate(Uint32Array, 2 * steps.length);
  strips.set(steps.flatMap(({ offsets }) => [offsets.byteOffset, endOf(offsets)]));
  const slots = isIntegers ? 2 : 1;
  const length = 8 * slots * steps.reduce((total, { offsets }) => total + offsets.length, 0);
  const weights = isIntegers
    ? arena.allocate(Int16Array, length)
    : arena.allocate(Float32Array, length);
  let start = 0;
  steps.forEach(({ offsets, numbers }, strip) => {
    // The channels of one group are copied together, since their weights lie side by side.
    for (
      let output = 8 * strip, count;
      output < Math.min(8 * strip + 8, outputs);
      output += count
    ) {
      const group = groupOf(output);
      const { data } = products[group].weights;
      const own = numbers[depthwise ? 0 : group - groupOf(8 * strip)];
      const first = start + slots * (output & 7);
      count = Math.min(8 - (output & 7), cols - (output % cols));
      for (let tap = 0, from = output % cols; tap < taps.length; tap++, from += cols) {
        const to = first + 8 * slots * own[tap] + (paired ? (channels[group] + taps[tap]) & 1 : 0);
        for (let at = 0; at < count; at++) weights[to + slots * at] = data[from + at];
      }
    }
    start += 8 * slots * offsets.length;
  });
  return { strips, weights };
}

/** Bounds the magnitude of any sum of products of these weights and activations of magnitude 1. Infinity if a weight is no int16. */
export function heaviestColumn(products: LayerProduct[]): number {
  let heaviest = 0;
  for (const { shape, data } of products.map(({ weights }) => weights)) {
    if (!(data instanceof Int16Array)) return Infinity;
    const totals = new Float64Array(shape[1]);
    for (let at = 0; at < data.length;)
      for (let col = 0; col < totals.length; col++) totals[col] += Math.abs(data[at++]);
    heaviest = totals.reduce((most, total) => Math.max(most, total), heaviest);
  }
  return heaviest;
}
