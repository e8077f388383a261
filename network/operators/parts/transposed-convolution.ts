// Lowers a transposed convolution to ordinary ones with the kernel reversed. Along an axis, either the outputs
// are split into `stride` phases that each meet their own taps, or zeros are put between the input's values.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { sizeOf } from '../../../core/tensor.js';
import { counted } from '../../../core/wording.js';
import type { Node } from '../../graph.js';
import { offsetTable, steps, stridesOf } from '../../value.js';
import { INT, INTS } from '../signature.js';
import type { LayerSizes, Lowering } from './lowering.js';
import { type Geometry, mismatch } from './on-array.js';
import { type AxisGeometry, checkLists, WINDOW_ATTRIBUTES, Windows } from './windows.js';

/** Input i adds its product with tap t to output i × stride + t × dilation − cropped. */
type Spread = Record<'length' | 'kernel' | 'stride' | 'dilation' | 'cropped' | 'side', number>;

/** `output_shape` may also list the batch and the channels, which onnxruntime allows. */
function statedSides(node: Node, rank: number): number[] {
  const stated = node.numbers('output_shape') ?? [];
  if ([0, rank, rank + 2].includes(stated.length)) return stated.slice(-rank);
  throw new InputError(
    `its output_shape is ${stated.join(' × ')}, and needs ${counted(rank, 'number')}`,
  );
}

function measureSpread(node: Node, sides: number[], kernels: number[], axis: number): Spread {
  const length = sides[axis];
  const kernel = kernels[axis];
  const stride = node.numbers('strides')?.at(axis) ?? 1;
  const dilation = node.numbers('dilations')?.at(axis) ?? 1;
  const extra = node.numbers('output_padding')?.at(axis) ?? 0;
  const [front, back] = [axis, axis + sides.length].map((at) => node.numbers('pads')?.at(at) ?? 0);
  const mode = node.text('auto_pad', '');
  const full = stride * (length - 1) + dilation * (kernel - 1) + 1 + extra;
  const stated = statedSides(node, sides.length).at(axis);
  const byMode = mode === 'VALID' ? full : mode.startsWith('SAME') ? length * stride : undefined;
  const side = stated ?? byMode ?? full - front - back;
  if (side < 1 || kernel < 1)
    throw new InputError(`it makes a side of ${side} from one of ${length}`);
  const half = mode === 'SAME_UPPER' ? Math.floor : Math.ceil;
  const cropped = (stated ?? byMode) ? half(Math.max(0, full - side) / 2) : front;
  if (byMode && front + back > 0 && (front !== cropped || front + back !== full - side))
    throw new InputError(`its pads contradict its auto_pad of ${mode}`);
  return { length, kernel, stride, dilation, cropped, side };
}

interface Axis extends AxisGeometry {
  phases: number;
  /** The number of taps that one phase meets. */
  taps: number;
  /** The number of taps of a window, which covers those of all phases. */
  reach: number;
  /** For each phase: its first tap's place in the window, and the kernel index of its last. */
  shifts: number[];
  lasts: number[];
}

/** A layer's GEMMs all have one size, so an axis is split only if its phases get equal shares of the taps and the outputs. */
function planAxis({ length, kernel, stride, dilation, cropped, side }: Spread): Axis {
  const phases = dilation === 1 && kernel % stride === 0 && side % stride === 0 ? stride : 1;
  const taps = kernel / phases;
  const first = Math.floor(cropped / phases);
  const shifts = times(phases, (phase) => Math.floor((phase + cropped) / phases) - first);
  const lasts = times(phases, (phase) => (phase + cropped) % phases);
  const reach = taps + shifts[phases - 1];
  const spacing = stride / phases;
  const before = dilation * (taps - 1);
  const outputs = side / phases;
  const padded = Math.max(
    before + spacing * (length - 1) + 1,
    first + outputs + dilation * (reach - 1),
  );
  const geometry = { stride: 1, dilation, before, spacing, first, outputs, padded, stated: 0 };
  return { ...geometry, phases, taps, reach, shifts, lasts };
}

/** Lists every sum of one index from each axis, as offsets in a tensor with these sides. */
function tabulate(
  axes: Axis[],
  sides: number[],
  indices: (axis: Axis) => ArrayLike<number>,
): Int32Array {
  const strides = stridesOf(sides);
  return offsetTable(
    axes.map((axis, at) => Int32Array.from(indices(axis), (index) => index * strides[at])),
  );
}

function planAxes(node: Node, x: number[], w: number[]): Axis[] {
  const [, channels, ...inputSides] = x;
  const kernel = w.slice(2);
  const count = node.number('group', 1);
  if (channels !== w[0] || count < 1 || channels % count !== 0) throw mismatch(x, w);
  checkLists(node, inputSides, kernel);
  return inputSides.map((_, axis) => planAxis(measureSpread(node, inputSides, kernel, axis)));
}

function measure(node: Node, x: number[], w: number[]): LayerSizes {
  const axes = planAxes(node, x, w);
  const count = node.number('group', 1);
  const total = (key: 'outputs' | 'taps' | 'phases'): number =>
    sizeOf(axes.map((axis) => axis[key]));
  return {
    shape: [x[0], count * w[1], ...axes.map(({ outputs, phases }) => outputs * phases)],
    m: x[0] * total('outputs'),
    k: (x[1] / count) * total('taps'),
    cols: w[1],
    groups: count * total('phases'),
  };
}

function lower(node: Node, x: number[], w: number[]): Lowering {
  const [batch, channels, ...inputSides] = x;
  const [, cols, ...kernel] = w;
  const count = node.number('group', 1);
  const axes = planAxes(node, x, w);
  const windows = new Windows(
    node,
    inputSides,
    axes.map(({ reach }) => reach),
    axes,
  );
  const { plane } = windows;
  const padded = axes.map(({ padded }) => padded);
  const sides = axes.map(({ outputs, phases }) => outputs * phases);
  const depth = channels / count;
  const area = sizeOf(sides);
  const perCol = sizeOf(kernel);
  const sources = tabulate(axes, padded, ({ shifts }) => shifts);
  const weights = tabulate(axes, kernel, ({ lasts }) => lasts);
  const outputs = tabulate(axes, sides, ({ phases }) => steps(phases, 1));
  const sourceTaps = tabulate(axes, padded, ({ taps, dilation }) => steps(taps, dilation));
  const weightTaps = tabulate(axes, kernel, ({ taps, phases }) => steps(taps, phases).reverse());
  const outputRows = tabulate(axes, sides, ({ outputs, phases }) => steps(outputs, phases));
  return {
    shape: [batch, count * cols, ...sides],
    windows,
    groups: times(count, (group) =>
      times(outputs.length, (phase) => ({
        source: group * depth * plane + sources[phase],
        weight: group * depth * cols * perCol + weights[phase],
        output: group * cols * area + outputs[phase],
        channel: group * cols,
      })),
    ).flat(),
    rows: offsetTable([steps(batch, channels * plane), windows.starts]),
    taps: offsetTable([steps(depth, plane), sourceTaps]),
    input: { axis: 0, summed: [...x.keys()] },
    weights: {
      cols,
      taps: offsetTable([steps(depth, cols * perCol), weightTaps]),
      perCol,
      axis: 1,
      summed: [...w.keys()].toSpliced(1, 1),
    },
    outputs: { rows: offsetTable([steps(batch, count * cols * area), outputRows]), perCol: area },
  };
}

export const TRANSPOSED_CONVOLUTION: Geometry = {
  attributes: { ...WINDOW_ATTRIBUTES, group: INT, output_padding: INTS, output_shape: INTS },
  lower,
  measure,
  inputChannelAxis: () => 1,
  outputChannelAxis: () => 1,
  hasOneMatrix: (node) =>
    node.number('group', 1) === 1 && (node.numbers('strides') ?? []).every((each) => each === 1),
};
