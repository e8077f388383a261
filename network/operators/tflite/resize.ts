// Bilinear resizing of an int8 image, whose output keeps the input's scale.
import { times } from '../../../core/arrays.js';
import type { Node } from '../../graph.js';
import { roundAway } from '../../layers/fixed-point.js';
import { allocate } from '../../value.js';
import type { HostOperator } from '../operator.js';
import { clamp } from '../parts/mapping.js';
import { among, INTEGERS, INTS, required } from '../signature.js';

/** Positions are whole numbers, and this many make a pixel. */
const PIXEL = 1024;

/** An output lies between two inputs along an axis, `past` the lower one. */
type Neighbours = Record<'lower' | 'upper' | 'past', number>;

function findNeighbours(node: Node, length: number, side: number): Neighbours[] {
  const mode = node.text('coordinate_transformation_mode', '');
  const ends = mode === 'align_corners' && side > 1 ? 1 : 0;
  const step = Math.round((PIXEL * (length - ends)) / (side - ends));
  const first = mode === 'half_pixel' ? (step >> 1) - PIXEL / 2 : 0;
  return times(side, (at) => {
    const position = first + at * step;
    // A rounded step can carry the position past the last pixel, where TFLite reads outside the row.
    const [lower, upper] = [Math.floor, Math.ceil].map((round) =>
      clamp(round(position / PIXEL), 0, length - 1),
    );
    return { lower, upper, past: position - lower * PIXEL };
  });
}

function resizedShape(node: Node, shape: number[]): number[] {
  return [...shape.slice(0, 2), ...(node.numbers('sizes') ?? [])];
}

export const ResizeBilinear: HostOperator = {
  group: 'Shapes',
  inputs: { X: INTEGERS },
  attributes: {
    sizes: required(INTS),
    coordinate_transformation_mode: required(among('asymmetric', 'align_corners', 'half_pixel')),
  },
  quantised: true,
  shape: (node, [x]) => resizedShape(node, x.shape),
  run(node, [{ shape, type, data }]) {
    const output = allocate(resizedShape(node, shape), type);
    const [rows, cols] = [2, 3].map((axis) =>
      findNeighbours(node, shape[axis], output.shape[axis]),
    );
    const [, , height, width] = shape;
    const blend = (start: number, { lower, upper, past }: Neighbours): number =>
      data[start + lower] * (PIXEL - past) + data[start + upper] * past;
    for (let plane = 0, at = 0; plane < data.length; plane += height * width) {
      for (const { lower, upper, past } of rows) {
        for (const col of cols) {
          const sum =
            blend(plane + lower * width, col) * (PIXEL - past) +
            blend(plane + upper * width, col) * past;
          output.data[at++] = roundAway(sum / PIXEL ** 2);
        }
      }
    }
    return output;
  },
};
