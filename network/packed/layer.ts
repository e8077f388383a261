// A layer on packed tensors. It is the head of a chain.
import { sizeOf } from '../../core/tensor.js';
import type { Exports } from '../../golden/kernels/kernel.js';
import type { Layer } from '../layers/layer.js';
import type { LayerProduct, Pass, SumErrors } from '../layers/pass.js';
import { arrayOperatorOf } from '../operators/lookup.js';
import type { Marks } from '../operators/parts/windows.js';
import type { Value } from '../value.js';
import type { Arena } from './arena.js';
import type { Head } from './chain.js';
import { describeFinish, type Finish } from './layer-stages.js';
import { type Block, simdStage, type Stage } from './stages.js';
import { Layout, PackedTensor, type RowList } from './tensor.js';
import {
  heaviestColumn,
  isDepthwise,
  type PackedWeights,
  packWeights,
  type Taps,
} from './weights.js';

const INTEGER = { add: 'i32x4.add', times: 'i32x4.dot_i16x8_s', half: 8 };
const FLOAT = { add: 'f32x4.add', times: 'f32x4.mul', half: 16 };

/** A layer that the kernels can compute to the same bits as its pass. */
export interface Packable {
  layer: Layer;
  /** A pass over no data, which gives the lowering, the weights and the epilogue. */
  pass: Pass;
  input: Layout;
  output: Layout;
  taps: Taps;
  depthwise: boolean;
  finish: Finish;
}

export function describeLayer(layer: Layer, pass: Pass, x: Value): Packable | undefined {
  const { lowering, products, encoding, epilogue } = pass;
  const { shape, windows, groups, rows, taps, outputs, weights } = lowering;
  const operator = arrayOperatorOf(layer.node);
  if (!operator || encoding.float || encoding.rows || sizeOf(shape) * taps.length === 0)
    return undefined;
  const input = new Layout(x.shape, x.type, operator.inputChannelAxis(layer.node, x.shape.length));
  const output = new Layout(shape, epilogue.type, operator.outputChannelAxis(shape.length));
  const isRowByRow = windows
    ? input.axis === 1
    : input.inner === 1 &&
      groups.length === 1 &&
      rows.length === input.rows &&
      rows.every((start, row) => start === input.placeOf(row));
  const fillsRows =
    output.rows === rows.length &&
    output.channels === groups.length * weights.cols &&
    outputs.perCol === output.inner &&
    groups.every((group, at) => group.output === at * weights.cols * output.inner) &&
    outputs.rows.every((place, row) => place === output.placeOf(row));
  if (!isRowByRow || !fillsRows) return undefined;
  const plane = windows?.plane ?? 1;
  const packedTaps = {
    taps: taps.map((tap) => (tap % plane) * input.lanes + Math.floor(tap / plane)),
    channels: groups.map(({ source }) => source / plane),
  };
  const depthwise = isDepthwise(products, packedTaps, input.channels);
  const { bound } = products[0];
  const largest = bound === undefined ? 0 : bound * heaviestColumn(products);
  // A float times another group's weight of zero could be NaN.
  const mixesGroups = groups.length > 1 && !depthwise && weights.cols % 8 !== 0;
  if (bound === undefined ? mixesGroups : !(bound < 2 ** 15 && largest < 2 ** 31)) return undefined;
  const finish = describeFinish(pass, output, largest);
  return finish && { layer, pass, input, output, taps: packedTaps, depthwise, finish };
}

export class PackedLayer implements Head {
  /** The quantised, padded input. */
  readonly source: PackedTensor;
  private readonly pass: Pass;
  private readonly output: Layout;
  /** The address of each output row's window. */
  private readonly windows: Uint32Array;
  private readonly weights: PackedWeights;
  private readonly sum: Exports[string];
  private readonly finish: Stage;
  private readonly rowOffsets: Int32Array;
  /** For each row with wrong sums: a channel and its error, then the next channel, and so on. */
  private readonly errors = new Map<number, number[]>();

  constructor(
    arena: Arena,
    readonly description: Packable,
  ) {
    const { pass, input, output, taps, depthwise, finish } = description;
    const { windows, rows } = pass.lowering;
    const isIntegers = pass.encoding.grid !== undefined;
    this.pass = pass;
    this.output = output;
    this.source = new PackedTensor(arena, input, { windows, narrow: isIntegers });
    const plane = windows?.plane ?? 1;
    this.rowOffsets = rows.map(
      (start) =>
        (Math.floor(start / (plane * input.channels)) * plane + (start % plane)) * input.lanes,
    );
    const { byteOffset, BYTES_PER_ELEMENT } = this.source.data;
    this.windows = arena.allocate(Uint32Array, rows.length);
    this.rowOffsets.forEach((at, row) => (this.windows[row] = byteOffset + BYTES_PER_ELEMENT * at));
    this.weights = packWeights(arena, pass.products, taps, { isIntegers, depthwise });
    const lanes = isIntegers ? 'v128.load16x4_u' : 'v128.load';
    this.sum = arena.kernel('sums', {
      ...(isIntegers ? INTEGER : FLOAT),
      tile: [0, 1, 2, 3],
      depthwise,
      load: depthwise ? lanes : 'v128.load32_splat',
    }).sum;
    this.finish = simdStage(arena, output, finish.form, ['values', ...finish.operands], isIntegers);
  }

  /** One of the layer's GEMMs, which reads the packed input. */
  product(index: number): LayerProduct {
    const { taps, channels } = this.description.taps;
    const source = this.source.data.subarray(channels[index]);
    return { ...this.pass.products[index], source, rows: this.rowOffsets, taps };
  }

  /** Sets the errors in the sums, by GEMM. */
  setErrors(errors: Iterable<[number, SumErrors]>): void {
    const { cols } = this.pass.lowering.weights;
    if (this.errors.size > 0) this.errors.clear();
    for (const [index, { places, values }] of errors) {
      for (let at = 0; at < places.length; at++) {
        const row = Math.floor(places[at] / cols);
        const pairs = this.errors.get(row);
        const channel = (index - row) * cols + places[at];
        if (pairs) pairs.push(channel, values[at]);
        else this.errors.set(row, [channel, values[at]]);
      }
    }
  }

  markChanged(marks: Marks): void {
    const { windows } = this.pass.lowering;
    const { rows, count } = this.source.changed;
    const { inner } = this.source.layout;
    for (let at = 0; at < count; at++) {
      if (windows)
        windows.markCovering(rows[at], marks, Math.floor(rows[at] / inner) * windows.starts.length);
      else marks.add(rows[at]);
    }
    for (const row of this.errors.keys()) marks.add(row);
  }

  /** With `faultFree` it leaves out the errors, but reads the input as it is now. */
  fill(block: Block, list: RowList, first: number, count: number, faultFree: boolean): void {
    const { lanes } = this.output;
    const { strips, weights } = this.weights;
    const from = list.start + 4 * first;
    const { byteOffset } = block.values;
    this.sum(
      from,
      from + 4 * count,
      this.windows.byteOffset,
      strips.byteOffset,
      weights.byteOffset,
      byteOffset,
      4 * lanes,
    );
    if (faultFree || this.errors.size === 0) return this.finish(block, count * lanes);
    // A wrong sum may not fit an int32, so the pass finishes it. The block's other half holds it meanwhile.
    const sums = new Int32Array(block.values.buffer, byteOffset, count * lanes);
    const { cols } = this.pass.lowering.weights;
    const wrong: number[] = [];
    for (let at = 0; at < count; at++) {
      const row = list.rows[first + at];
      const pairs = this.errors.get(row) ?? [];
      for (let pair = 0; pair < pairs.length; pair += 2) {
        const lane = pairs[pair];
        const index = at * lanes + lane;
        const place = this.output.placeOf(row) + lane * this.output.inner;
        const sum = this.pass.encoding.grid ? sums[index] + pairs[pair + 1] : pairs[pair + 1];
        block.other[index] = this.pass.finish(sum, Math.floor(lane / cols), lane % cols, place);
        wrong.push(index);
      }
    }
    this.finish(block, count * lanes);
    for (const index of wrong) block.values[index] = block.other[index];
  }
}
