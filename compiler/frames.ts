// Orders images and filters into a convolution engine's stream beats, padding with zeros.
import type { Tensor } from '../core/tensor.js';

interface Engine {
  channels: number;
  filters: number;
}

/** Yields one beat per pixel of an image [C, H, W], with the channels from `first` on as lanes. */
export function* pixelBeats(
  { shape: [depth, height, width], data }: Tensor,
  first: number,
  { channels }: Engine,
): Generator<{ lanes: Float64Array; last: boolean }> {
  const area = height * width;
  for (let at = 0; at < area; at++) {
    const lanes = new Float64Array(channels);
    for (let lane = 0; lane < channels && first + lane < depth; lane++) {
      lanes[lane] = data[(first + lane) * area + at];
    }
    yield { lanes, last: at === area - 1 };
  }
}

/** Extracts one engine load of coefficients from filters [F, C, K, K], starting at `first`. */
export function coefficients(
  { shape: [count, depth, kernel], data }: Tensor,
  first: { filter: number; channel: number },
  { channels, filters }: Engine,
): Float64Array {
  const area = kernel * kernel;
  const values = new Float64Array(filters * channels * area);
  const used = Math.min(channels, depth - first.channel);
  for (let filter = 0; filter < filters && first.filter + filter < count; filter++) {
    const start = ((first.filter + filter) * depth + first.channel) * area;
    values.set(data.subarray(start, start + used * area), filter * channels * area);
  }
  return values;
}
