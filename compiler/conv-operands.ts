// Validates a user's image and filter, and reshapes them for the convolution engine.
import { InputError } from '../core/errors.js';
import type { IntType } from '../core/int-type.js';
import type { Tensor } from '../core/tensor.js';
import { checkValues, nameOf } from './operands.js';

export interface ConvOperands {
  /** The images have the shape [N, C, H, W], and the filters [F, C, K, K]. */
  images: Tensor;
  filters: Tensor;
  /** The dimensions of the output that come before its rows and columns. */
  leading: number[];
}

interface Engine {
  height: number;
  width: number;
  kernel: number;
  act: IntType;
  weight: IntType;
}

/**
 * Reshapes the operands to four dimensions. A 2-D filter applies to each plane of the image
 * separately. A 3-D filter is a stack of filters if the image is 2-D, and otherwise one filter with
 * the image's channels.
 */
export function convOperands(image: Tensor, filter: Tensor, engine: Engine): ConvOperands {
  const { height, width, kernel } = engine;
  const describe = (tensor: Tensor, name: string): string =>
    `${nameOf(tensor, name)} is ${tensor.shape.join(' × ')}`;
  const imageText = describe(image, 'the image');
  const filterText = describe(filter, 'the filter');
  const fits = ({ shape }: Tensor, rows: number, cols: number): boolean =>
    shape.length <= 4 && shape.at(-2) === rows && shape.at(-1) === cols;
  if (image.shape.length < 2) {
    throw new InputError(`${imageText} values in a row. Reshape it to rows and columns.`);
  }
  if (!fits(image, height, width)) {
    throw new InputError(
      `${imageText}, but the engine takes [N ×] [C ×] ${height} × ${width}. Reshape it, with any channels before the rows, or change --height and --width.`,
    );
  }
  if (!fits(filter, kernel, kernel)) {
    throw new InputError(
      `${filterText}, but the engine takes [F ×] [C ×] ${kernel} × ${kernel}. Reshape it, or change --kernel.`,
    );
  }
  checkValues(image, { name: 'the image', type: engine.act, flag: '--act-type' });
  checkValues(filter, { name: 'the filter', type: engine.weight, flag: '--weight-type' });

  const imageAxes = image.shape.slice(0, -2);
  const filterAxes = filter.shape.slice(0, -2);
  const planewise = filterAxes.length === 0 || (filterAxes.length === 1 && imageAxes.length === 0);
  const channels = planewise ? 1 : (imageAxes.pop() ?? 1);
  if (!planewise && filterAxes.pop() !== channels) {
    throw new InputError(
      `${imageText} and ${filterText}, so their channels differ. Put the channels before the rows.`,
    );
  }
  const outer = (tensor: Tensor, area: number): number => tensor.data.length / channels / area;
  return {
    images: { data: image.data, shape: [outer(image, height * width), channels, height, width] },
    filters: {
      data: filter.data,
      shape: [outer(filter, kernel * kernel), channels, kernel, kernel],
    },
    leading: [...imageAxes, ...filterAxes],
  };
}
