import { z } from 'zod';
import { macSchema } from '../common/mac.js';
import { accWidthSchema } from '../common/result.js';
import { choice, namePrefix, operandType, wholeNumber } from '../parameters.js';

const MAX_IMAGE_SIDE = 4096;

/** What an engine and its checker must agree on. */
export const convolutionShape = {
  height: wholeNumber(1, MAX_IMAGE_SIDE, 'Rows of the image').default(28),
  width: wholeNumber(1, MAX_IMAGE_SIDE, 'Columns of the image').default(28),
  kernel: wholeNumber(1, 11, 'Rows and columns of a filter').default(3),
  stride: wholeNumber(1, MAX_IMAGE_SIDE, 'Pixels from a window to the next').default(1),
  padding: wholeNumber(0, 10, 'Zeros on each side of the image').default(0),
  channels: wholeNumber(1, 16, 'Channels of a pixel').default(1),
  filters: wholeNumber(1, 16, 'Filters that are applied at once').default(1),
  actType: operandType("Type of a pixel's channel"),
  weightType: operandType('Type of a coefficient'),
  accWidth: accWidthSchema,
  truncatedBits: wholeNumber(
    0,
    32,
    'Low bits of a result that you drop; check_minor then marks an error that fits in them',
  ).default(0),
};

export type ConvolutionParameters = z.output<z.ZodObject<typeof convolutionShape>>;

export const convSchema = z.object({
  name: namePrefix('conv'),
  ...convolutionShape,
  engineType: choice(
    ['streaming', 'leap'],
    'Engine: leap takes its stride at run time, and moves less data',
  ).default('streaming'),
  check: choice(['none', 'convguard', 'reuse', 'hardened'], 'Error detection').default('convguard'),
  mac: macSchema,
});

export type ConvParameters = z.output<typeof convSchema>;
