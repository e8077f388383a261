import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { dotProductType } from '../../core/int-type.js';
import { randomTensor } from '../../core/random-tensor.js';
import { sizeOf, type Tensor } from '../../core/tensor.js';
import type { ConvHardware } from '../../generators/conv/generator.js';
import { outputsAlong } from '../../generators/conv/geometry.js';
import type { ConvLayout } from '../../generators/conv/layout.js';
import { convOperands } from '../conv-operands.js';
import { coefficients, pixelBeats } from '../frames.js';
import { checkSize } from '../operands.js';
import { option } from '../options.js';
import type { Job } from '../program.js';
import type { Operands, Target } from '../target.js';

/** Derives the design's parameters from the shapes of a user's image and filter. */
export function fitConv({ image, filter }: Operands): Record<string, unknown> {
  const planar = (tensor?: Tensor): number[] =>
    tensor && tensor.shape.length > 1 ? tensor.shape : [];
  const [planes = 1, ...sides] =
    planar(image).length > 2 ? planar(image).slice(-3) : [1, ...planar(image)];
  // A shape such as H × W × 3 is probably channels-last, so its sides are not taken as the image's size.
  const [height, width] = planes > 4 && sides[1] <= 4 ? [] : sides;
  return { height, width, kernel: planar(filter).at(-1), actType: image?.source?.type };
}

export const convOptions = z.object({
  runtimeStride: option(z.number().int().min(1).max(4096), {
    description: 'stride to send to LeapConv with each filter',
    allowed: 'a whole number from 1 to 4096',
    placeholder: 'n',
  }),
});

/** Compiles one job for each image, group of filters and group of channels. The host adds up the groups of channels. */
export function convTarget({ layout }: ConvHardware): Target<typeof convOptions> {
  const { kernel, paddedHeight, paddedWidth, act, weight } = layout;
  return {
    operands: ['image', 'filter'],
    options: convOptions,
    retries: layout.parity ? 2 : 0,
    sample: (random) => ({
      image: randomTensor(random, act, [2, layout.channels, layout.height, layout.width]),
      filter: randomTensor(random, weight, [layout.filters, layout.channels, kernel, kernel]),
    }),
    compile({ image, filter }, { runtimeStride }) {
      const { images, filters, leading } = convOperands(image, filter, layout);
      const code = strideCode(layout, runtimeStride);
      const sides = [paddedHeight, paddedWidth].map((side) =>
        outputsAlong(side, kernel, layout.strides[code]),
      );
      const [batch, depth, ...plane] = images.shape;
      const [count] = filters.shape;
      const across = Math.ceil(count / layout.filters);
      const down = Math.ceil(depth / layout.channels);
      const shape = [...leading, ...sides];
      const area = sizeOf(sides);
      checkSize(depth * kernel * kernel, shape);

      function job(index: number): Job {
        const sample = Math.floor(index / (across * down));
        const first = {
          filter: (Math.floor(index / down) % across) * layout.filters,
          channel: (index % down) * layout.channels,
        };
        const size = depth * sizeOf(plane);
        const one = {
          shape: [depth, ...plane],
          data: images.data.subarray(sample * size, (sample + 1) * size),
        };
        const used = Math.min(layout.filters, count - first.filter);
        return {
          inputs: {
            s_filter: Array.from(coefficients(filters, first, layout), (value) => ({
              lanes: [value],
              user: code,
            })),
            s_pixel: { [Symbol.iterator]: () => pixelBeats(one, first.channel, layout) },
          },
          results: area,
          collect({ data }, beat, lanes) {
            const start = (sample * count + first.filter) * area + beat;
            for (let lane = 0; lane < used; lane++) data[start + lane * area] += lanes[lane];
          },
        };
      }

      // The engine steps through the zero padding without taking a beat.
      const padded = (2 * layout.padding + 1) * paddedWidth;
      return {
        shape,
        sum: dotProductType(act, weight, depth * kernel * kernel),
        jobs: batch * across * down,
        job,
        usedLanes: (index) =>
          Math.min(layout.filters, count - (Math.floor(index / down) % across) * layout.filters),
        idealCycles: (batch * count * area * depth) / (layout.filters * layout.channels),
        timeoutCycles: 2 * (padded + layout.latency + layout.taps + 8),
        pruned: 0,
      };
    },
  };
}

function strideCode({ parameters, kernel, stride }: ConvLayout, wanted = stride): number {
  if (wanted === stride) return 0;
  if (parameters.engineType !== 'leap') {
    throw new InputError('--runtime-stride needs --engine-type leap. Add that, or use --stride.');
  }
  if (Number.isInteger(wanted) && wanted >= 1 && wanted <= kernel) return wanted;
  throw new InputError(
    `--runtime-stride cannot be ${wanted}. Give 1 to ${kernel}, or use --stride.`,
  );
}
