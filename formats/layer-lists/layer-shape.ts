// Converts one row of a layer list to the dimensions of its GEMMs.
import type { Sparsity } from '../../core/sparsity.js';
import type { LayerRow } from './layer-row.js';

/** A grouped layer runs as one GEMM per group. Each multiplies an m × k matrix by a k × (n / groups) one. */
export interface LayerShape {
  name: string;
  m: number;
  k: number;
  n: number;
  groups: number;
  /** The weights' N:M sparsity, if the list gives one. */
  sparsity?: Sparsity;
}

export const ONE_FILTER = ['dense', 'depthwise'] as const;

export interface Reading {
  /** How to read a layer with one filter, from --one-filter. Without it, the reader guesses. */
  oneFilter?: (typeof ONE_FILTER)[number];
  /** The row below. */
  next?: LayerRow;
  /** Records a warning about this layer. */
  note(sentence: string): void;
}

/** SCALE-Sim marks a depthwise layer by "DP" in its name. A longer word in capitals, such as DPU, does not count. */
const DP = /(?<![A-Z])DP(?![A-Z](?![a-z]))/;
const DEPTHWISE = /depth.?wise|(?<![a-z])dw/i;

export function readLayerShape(row: LayerRow, reading: Reading): LayerShape {
  const { m, k, n, groups } = row.columns.isGemm ? readGemm(row) : readConvolution(row, reading);
  return { name: row.name, m: m * row.whole('batch', 1), k, n, groups, sparsity: row.sparsity() };
}

type Sizes = Omit<LayerShape, 'name'>;

function readGemm(row: LayerRow): Sizes {
  const [m, n, k] = (['m', 'n', 'k'] as const).map((field) => row.whole(field));
  const groups = row.whole('groups', 1);
  if (n % groups === 0) return { m, k, n, groups };
  throw row.refusal(
    `${groups} groups cannot share an N of ${n}. Give the N of all groups together`,
  );
}

function readConvolution(row: LayerRow, reading: Reading): Sizes {
  const filter = row.sides('filter');
  const [height, width] = outputSides(row, filter, reading);
  const channels = row.whole('channels');
  const { groups, n } = readGroups(row, filter, reading);
  if (channels % groups !== 0 || n % groups !== 0)
    throw row.refusal(
      `${groups} groups cannot share ${channels} channels and ${n} filters. Give the totals over all groups`,
    );
  return { m: height * width, k: (filter[0] * filter[1] * channels) / groups, n, groups };
}

function outputSides(row: LayerRow, filter: number[], reading: Reading): number[] {
  const input = row.sides('input');
  const { at } = row.columns;
  const hasStride = at.has('stride') || at.has('stride height');
  const strides = row.sides('stride', hasStride ? undefined : 1);
  const across = row.untitledStride() ?? strides[1];
  if (across !== strides[1])
    reading.note('as in SCALE-Sim 2, the number after the stride is the horizontal stride');
  strides[1] = across;
  const dilations = row.sides('dilation', 1);
  const padding = readPadding(row);
  const stated = row.sides('output', 0);
  // SCALE-Sim has no padding and rounds the output size up. A list with padding describes real layers, which round down.
  const round = padding ? Math.floor : Math.ceil;
  return input.map((length, axis) => {
    if (stated[axis] > 0) return stated[axis];
    if (padding === 'same') return Math.ceil(length / strides[axis]);
    const room = length + (padding?.[axis] ?? 0) - (filter[axis] - 1) * dilations[axis] - 1;
    if (room >= 0) return round(room / strides[axis]) + 1;
    throw row.refusal(
      'the filter is larger than the input. Add the padding to the input, or give it a column',
    );
  });
}

/** The total padding of the height and of the width; undefined if the list has no column for it. */
function readPadding(row: LayerRow): number[] | 'same' | undefined {
  const fields = [...row.columns.at.keys()];
  if (!fields.some((field) => /^(padding|top|bottom|left|right)/.test(field))) return undefined;
  const word = row.text('padding').toLowerCase();
  if (/^same([_ ](upper|lower))?$/.test(word)) return 'same';
  const [down, across] = word === 'valid' ? [0, 0] : row.sides('padding', 0, 0);
  return [
    row.whole('top', down, 0) + row.whole('bottom', down, 0),
    row.whole('left', across, 0) + row.whole('right', across, 0),
  ];
}

/** The number of groups, and the number of filters in all groups together. */
function readGroups(
  row: LayerRow,
  filter: number[],
  reading: Reading,
): Pick<Sizes, 'groups' | 'n'> {
  const channels = row.whole('channels');
  const filters = row.whole('filters');
  const groups = row.whole('groups', DEPTHWISE.test(row.text('type')) ? channels : 0);
  if (groups > 0) return { groups, n: filters === 1 && groups === channels ? channels : filters };
  const depthwise = { groups: channels, n: filters * channels };
  const dense = { groups: 1, n: filters };
  const cure = 'A Groups column overrules this';
  if (channels === 1) return dense;
  if (DP.test(row.name)) {
    if (filters > 1)
      reading.note(`DP in a name means depthwise, with all the filters for each channel. ${cure}`);
    return depthwise;
  }
  if (filters === 1 && filter[0] * filter[1] > 1)
    return isDepthwise(row, filter, reading) ? depthwise : dense;
  if (row.name.includes('DP') || (DEPTHWISE.test(row.name) && filter[0] * filter[1] > 1))
    reading.note(`the layer is read as dense, though its name may mean depthwise. ${cure}`);
  return dense;
}

/** Some lists write a depthwise layer with one filter. The sign of it is a following 1×1 layer with the same number of channels. */
function isDepthwise(row: LayerRow, filter: number[], reading: Reading): boolean {
  const { oneFilter, next } = reading;
  if (oneFilter) return oneFilter === 'depthwise';
  const feedsPointwise =
    next?.columns.isGemm === false &&
    next.whole('channels') === row.whole('channels') &&
    next.sides('filter').every((length) => length === 1);
  const depthwise = DEPTHWISE.test(row.name) || (feedsPointwise && Math.min(...filter) > 1);
  reading.note(
    depthwise
      ? 'one filter is taken to mean depthwise. For one dense filter, as in SCALE-Sim, add --one-filter dense'
      : 'one filter is taken as one dense filter, as in SCALE-Sim. If it means depthwise, add --one-filter depthwise',
  );
  return depthwise;
}
