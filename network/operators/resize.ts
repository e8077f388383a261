// Resize, and Upsample, which it replaced in opset 10.
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import type { Inputs, Node } from '../graph.js';
import { axesOf, checkedSize, isFloat, rounding } from '../value.js';
import type { HostOperator } from './operator.js';
import {
  isNearest,
  listBlends,
  NEAREST,
  placementOf,
  POSITIONS,
  type ResizedAxis,
} from './parts/interpolation.js';
import { clamp } from './parts/mapping.js';
import { selectedOrigin, UNBOUNDED, withinType } from './parts/origin.js';
import { Resampling } from './parts/resampling.js';
import { listOf, type ShapedInputs } from './parts/shapes.js';
import {
  among,
  before,
  FLAG,
  FLOAT,
  FLOATS,
  INTEGERS,
  INTS,
  NUMBERS,
  optional,
  REALS,
  required,
  since,
} from './signature.js';

type Extent = Pick<ResizedAxis, 'side' | 'scale' | 'exactSide'>;

function extentByScale(length: number, scale: number): Extent {
  const exactSide = Math.fround(length * scale);
  return { side: Math.floor(exactSide), scale, exactSide };
}

function extentsBySizes(node: Node, lengths: number[], sizes: number[]): Extent[] {
  const scales = sizes.map((size, at) => Math.fround(size / lengths[at]));
  const policy = node.text('keep_aspect_ratio_policy', 'stretch');
  if (policy === 'stretch')
    return sizes.map((side, at) => ({ side, scale: scales[at], exactSide: side }));
  const scale = policy === 'not_larger' ? Math.min(...scales) : Math.max(...scales);
  return lengths.map((length) => {
    const extent = extentByScale(length, scale);
    return { ...extent, side: Math.round(extent.exactSide) };
  });
}

function resizedAxes(node: Node, shape: number[]): number[] {
  return axesOf(node.numbers('axes') ?? [...shape.keys()], shape.length);
}

/** Exporters write an empty tensor for the one of `scales` and `sizes` that they do not use. */
function measureExtents(node: Node, inputs: ShapedInputs): Extent[] {
  const [{ shape }] = inputs;
  const axes = resizedAxes(node, shape);
  const scales = listOf(node, 'scales', inputs.at(node.opset < 11 ? 1 : 2)) ?? [];
  const sizes = listOf(node, 'sizes', inputs.at(3)) ?? [];
  if (scales.length > 0 === sizes.length > 0)
    throw new InputError('it needs either scales or sizes, and not both');
  const given = [...scales, ...sizes];
  if (given.length !== axes.length || !given.every((each) => each > 0))
    throw new InputError(
      `its ${sizes.length > 0 ? 'sizes' : 'scales'} are ${given.join(', ')}, and it needs ${counted(axes.length, 'number')} above 0`,
    );
  const lengths = axes.map((axis) => shape[axis]);
  if (sizes.length > 0 && lengths.includes(0)) throw new InputError('its input is empty');
  const extents =
    sizes.length > 0
      ? extentsBySizes(node, lengths, sizes)
      : lengths.map((length, at) => extentByScale(length, scales[at]));
  return shape.map((length, axis) => extents[axes.indexOf(axis)] ?? extentByScale(length, 1));
}

const crops = (node: Node): boolean => placementOf(node) === 'tf_crop_and_resize';

function regionOf(node: Node, inputs: Inputs, axis: number): Pick<ResizedAxis, 'start' | 'end'> {
  const axes = resizedAxes(node, inputs[0].shape);
  const at = axes.indexOf(axis);
  if (!crops(node) || at < 0) return { start: 0, end: 1 };
  const roi = inputs.at(1)?.data ?? [];
  if (roi.length !== 2 * axes.length || !roi.every(Number.isFinite))
    throw new InputError(`its roi needs ${2 * axes.length} finite numbers`);
  return { start: roi[at], end: roi[at + axes.length] };
}

/** Integers are truncated, as in onnxruntime, and a cubic's overshoot saturates. */
function roundingFor(type: string): (sum: number) => number {
  const round = rounding(type);
  const { min, max } = withinType(UNBOUNDED, type);
  if (isFloat(type)) return round;
  return (sum) => round(clamp(Number.isInteger(sum) ? sum : Math.fround(sum), min, max));
}

function planResize(node: Node, inputs: Inputs): Resampling {
  const [x] = inputs;
  const extents = measureExtents(node, inputs);
  checkedSize(extents.map(({ side }) => side));
  const filters = extents.flatMap((extent, axis) => {
    const region = regionOf(node, inputs, axis);
    if (extent.scale === 1 && region.start === 0 && region.end === 1) return [];
    return [{ axis, blends: listBlends(node, { ...extent, ...region, length: x.shape[axis] }) }];
  });
  // The later axes go first, so that an enlarged tensor is read in long runs.
  return new Resampling(
    x,
    filters.reverse(),
    node.number('extrapolation_value', 0),
    roundingFor(x.type),
  );
}

const RESIZING: Omit<HostOperator, 'inputs'> = {
  group: 'Shapes',
  shape: (node, inputs) => measureExtents(node, inputs).map(({ side }) => side),
  run: (node, inputs) => planResize(node, inputs).run(),
  gradient: ({ node, inputs, slope, into }) =>
    planResize(node, inputs).backpropagate(slope, into[0]),
  // A fault may move a computed region of interest.
  patch: (site) =>
    crops(site.node) ? undefined : planResize(site.node, site.operands).preparePatch(site),
  channels: (node, from, { input, output }) =>
    !crops(node) && from.axis === 1 && input[1] === output[1] ? from : undefined,
  origin: (node, known) =>
    isNearest(node) && !crops(node) ? selectedOrigin()(node, known) : { range: UNBOUNDED },
};

export const Resize: HostOperator = {
  ...RESIZING,
  inputs: {
    X: NUMBERS,
    roi: since(11, optional(REALS)),
    scales: optional(REALS),
    sizes: since(11, optional(INTEGERS)),
  },
  attributes: {
    mode: among('nearest', 'linear', 'cubic'),
    coordinate_transformation_mode: since(11, among(...Object.keys(POSITIONS))),
    nearest_mode: since(11, among(...Object.keys(NEAREST))),
    cubic_coeff_a: since(11, FLOAT),
    exclude_outside: since(11, FLAG),
    extrapolation_value: since(11, FLOAT),
    antialias: since(18, FLAG),
    axes: since(18, INTS),
    keep_aspect_ratio_policy: since(18, among('stretch', 'not_larger', 'not_smaller')),
  },
};

export const Upsample: HostOperator = {
  ...RESIZING,
  inputs: { X: NUMBERS, scales: since(9, before(11, REALS)) },
  attributes: { mode: among('nearest', 'linear'), scales: before(9, required(FLOATS)) },
};
