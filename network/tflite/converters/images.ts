// Converts the pools and the resizes, which work on an image's height and width.
import { times } from '../../../core/arrays.js';
import type { Attributes, Converter } from '../conversion.js';
import { type Operation, type Tensor, Unsupported } from '../operation.js';
import { CHANNELS_FIRST } from '../orders.js';
import { PADDINGS } from '../schema.js';
import { clampOutput, fusedRange, runsOnIntegers } from './fused.js';

/** TFLite's kernels hold strides, dilations and paddings in 16 bits. */
const MAX_PIXELS = 2 ** 15;

/** Two options that count pixels. */
export function heightAndWidth(operation: Operation, ...names: [string, string]): number[] {
  return names.map((name) => {
    const value = operation.option(name);
    if (value < 1 || value >= MAX_PIXELS) throw new Unsupported(`with ${name} = ${value}`);
    return value;
  });
}

export function windowAttributes(operation: Operation): Attributes {
  return {
    auto_pad: operation.choice('padding', PADDINGS) === 'SAME' ? 'SAME_UPPER' : 'VALID',
    strides: heightAndWidth(operation, 'stride_h', 'stride_w'),
  };
}

/** The height and the width of an image, which the file must state. */
export function fixedSides({ signature }: Tensor): number[] {
  const sides = signature.slice(1, 3);
  if (signature.length !== 4 || sides.some((side) => side < 1))
    throw new Unsupported('on an image whose size is not fixed');
  return sides;
}

function pool(floatOp: string, integerOp: string): Converter {
  return (operation, graph) => {
    const x = operation.input(0);
    const op = runsOnIntegers(operation, graph, [x]) ? integerOp : floatOp;
    const name = graph.add(op, [graph.read(x, CHANNELS_FIRST)], {
      ...windowAttributes(operation),
      kernel_shape: heightAndWidth(operation, 'filter_height', 'filter_width'),
    });
    return {
      name: clampOutput(graph, name, operation.output, fusedRange(operation)),
      order: CHANNELS_FIRST,
    };
  };
}

export const AVERAGE_POOL_2D = pool('AveragePool', 'tflite.AveragePool');
export const MAX_POOL_2D = pool('MaxPool', 'MaxPool');

/** The height and the width of the output. Input `at` gives them if it is a constant, but converters often compute it. */
export function outputSides(operation: Operation, at: number): number[] {
  if (!operation.input(at).bytes) return fixedSides(operation.output);
  const given = operation.list(at, 'a size');
  const sides = given.length === 4 ? given.slice(1, 3) : given;
  if (sides.length === 2 && sides.every((side) => side > 0 && side < MAX_PIXELS)) return sides;
  throw new Unsupported(`with a size of ${sides.slice(0, 4).join(' × ')}`);
}

export const RESIZE_BILINEAR: Converter = (operation, graph) => {
  const x = operation.input(0);
  const corners = operation.option('align_corners');
  const centres = operation.option('half_pixel_centers');
  if (corners && centres) throw new Unsupported('with both align_corners and half_pixel_centers');
  if (x.type === 'uint8' && graph.keepsIntegers(x)) throw new Unsupported('on uint8 values');
  const placement = {
    coordinate_transformation_mode: corners
      ? 'align_corners'
      : centres
        ? 'half_pixel'
        : 'asymmetric',
  };
  const source = graph.read(x, CHANNELS_FIRST);
  const sizes = outputSides(operation, 1);
  const name = runsOnIntegers(operation, graph, [x])
    ? graph.add('tflite.ResizeBilinear', [source], { ...placement, sizes })
    : graph.add('Resize', [source, '', '', graph.integers(sizes)], {
        ...placement,
        mode: 'linear',
        axes: [2, 3],
      });
  return { name, order: CHANNELS_FIRST };
};

/** TFLite finds the nearest pixel in float32, where it may differ from the one that ONNX's Resize finds. */
function nearestIndices(operation: Operation, length: number, side: number): number[] {
  const corners = operation.option('align_corners');
  const offset = operation.option('half_pixel_centers') ? 0.5 : 0;
  const scale = Math.fround(corners && side > 1 ? (length - 1) / (side - 1) : length / side);
  const round = corners ? Math.round : Math.floor;
  return times(side, (at) => Math.min(round(Math.fround((at + offset) * scale)), length - 1));
}

export const RESIZE_NEAREST_NEIGHBOR: Converter = (operation, graph) => {
  const x = operation.input(0);
  const lengths = fixedSides(x);
  const { name: source, order } = graph.view(x);
  const name = outputSides(operation, 1).reduce((image, side, at) => {
    const indices = graph.integers(nearestIndices(operation, lengths[at], side));
    return graph.add('Gather', [image, indices], { axis: order.indexOf(at + 1) });
  }, source);
  return { name, order };
};
