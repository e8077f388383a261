import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { type FloatFormats, FORMATS } from '../../core/float-format.js';
import { type ArrayHardware, arrayHardware } from '../array/generator.js';
import { arrayLayout } from '../array/layout.js';
import { arraySchema } from '../array/schema.js';
import type { Generator } from '../hardware.js';
import { choice, namePrefix } from '../parameters.js';

const { rows, cols, weightBuffers } = arraySchema.shape;

const schema = z.object({
  name: namePrefix('float-array'),
  rows,
  cols,
  format: choice(['bf16', 'fp16', 'fp32'], 'Of activations and weights').default('bf16'),
  sumFormat: choice(['fp32', 'bf16', 'fp16'], 'Of sums: fp32, or as the operands').default('fp32'),
  check: choice(['none', 'v-abft', 'a-abft'], 'How the host checks a product').default('v-abft'),
  weightBuffers,
});

export interface FloatHardware extends ArrayHardware {
  /** All that decides the bits of a product. */
  grid: FloatFormats & Record<'rows' | 'cols', number>;
  check: z.output<typeof schema>['check'];
}

/** An unchecked dense array with another MAC. Its checksums are columns of the weights. */
export const floatArrayGenerator: Generator<'float-array', typeof schema, FloatHardware> = {
  name: 'float-array',
  summary:
    'Weight-stationary array in bf16, fp16 or fp32, whose products V-ABFT checks and corrects',
  schema,
  build(parameters) {
    const { format, sumFormat, check } = parameters;
    if (sumFormat !== 'fp32' && sumFormat !== format)
      throw new InputError(
        `--sum-format ${sumFormat} does not go with --format ${format}. Add in fp32, or in the format of the operands.`,
      );
    const float = { input: FORMATS[format], sum: FORMATS[sumFormat] };
    const types = { actType: format, weightType: format };
    const layout = arrayLayout(
      { ...parameters, ...types, sparsity: 'dense', check: 'none', mac: 'behavioral', pe: 'plain' },
      { float },
    );
    const grid = { ...float, rows: layout.rows, cols: layout.cols };
    return { ...arrayHardware(layout), parameters, grid, check };
  },
};
