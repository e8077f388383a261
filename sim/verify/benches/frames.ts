// Random convolution jobs, for the benches of the engine and of the stand-alone ConvGuard.
import { times } from '../../../core/arrays.js';
import type { Beat } from '../../../core/beat.js';
import type { Random } from '../../../core/random.js';
import { anyPattern, operands } from '../../../core/random-tensor.js';
import type { Tensor } from '../../../core/tensor.js';
import type { Geometry } from '../../../generators/conv/geometry.js';
import { convolveAt, outputSides } from '../../../golden/convolution.js';
import { type Conditions, EXTREMES } from '../bench.js';

export interface Frame {
  image: Tensor;
  filters: Tensor;
}

/** `count` is the frame's number, which selects the pairing of extreme operands. */
export function randomFrame(
  random: Random,
  geometry: Geometry,
  { extreme }: Conditions,
  count: number,
): Frame {
  const { height, width, kernel, channels, filters, taps, act, weight } = geometry;
  const patterns = extreme
    ? EXTREMES[count % EXTREMES.length]
    : [anyPattern(random), anyPattern(random)];
  return {
    image: {
      shape: [channels, height, width],
      data: operands(random, act, patterns[0], channels * height * width),
    },
    filters: {
      shape: [filters, channels, kernel, kernel],
      data: operands(random, weight, patterns[1], filters * taps),
    },
  };
}

export function* resultBeats(
  { image, filters }: Frame,
  stride: number,
  padding: number,
): Generator<Beat> {
  const sliding = { stride, padding };
  const [rows, cols] = outputSides(image, filters, sliding);
  for (let at = 0; at < rows * cols; at++) {
    const lanes = times(filters.shape[0], (filter) =>
      convolveAt(image, filters, sliding, [filter, Math.floor(at / cols), at % cols]),
    );
    yield { lanes, last: at === rows * cols - 1 };
  }
}

/** Cycles that a frame takes at full rate, with some to spare. */
export function frameCycles({ paddedHeight, paddedWidth, filters, taps }: Geometry): number {
  return paddedHeight * paddedWidth + (filters + 1) * taps + 20;
}
