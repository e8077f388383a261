import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { parseType } from '../../core/int-type.js';
import { type ArrayHardware, arrayHardware } from '../array/generator.js';
import { arrayLayout } from '../array/layout.js';
import { arraySchema } from '../array/schema.js';
import { checksumWidthSchema } from '../common/checksum.js';
import type { Generator } from '../hardware.js';
import { choice, MAX_SIDE, namePrefix, wholeNumber } from '../parameters.js';
import { checkSetSchema, parseCheckSet } from './check-set.js';

/** By default a checksum covers up to 2^6 = 64 rows. */
const COUNT_WIDTH = 6;

const { actType, weightType, accWidth, check, mac } = arraySchema.shape;

const schema = z.object({
  name: namePrefix('ftmu'),
  variant: choice(
    ['tree', 'systolic'],
    'Datapath: one adder tree per column, or a systolic grid of MACs',
  ).default('tree'),
  rows: wholeNumber(1, MAX_SIDE, 'Rows of multipliers').default(16),
  cols: wholeNumber(1, MAX_SIDE, 'Columns of multipliers').default(64),
  actType,
  weightType,
  accWidth,
  check,
  checkSet: checkSetSchema,
  checksumWidth: checksumWidthSchema(COUNT_WIDTH),
  mac,
});

/** An FTMU is a dense array, of adder trees or systolic, that is checked column by column. */
export const ftmuGenerator: Generator<'ftmu', typeof schema, ArrayHardware> = {
  name: 'ftmu',
  summary:
    'Tile multiplier with adder trees or a systolic grid, whose verdict names the faulty columns',
  schema,
  build({ variant, ...given }) {
    const checksumWidth = given.checksumWidth ?? parseType(given.actType).width + COUNT_WIDTH;
    const asArray = {
      ...given,
      checksumWidth,
      sparsity: 'dense',
      weightBuffers: 1,
      pe: 'plain' as const,
    };
    const checks = parseCheckSet(given.checkSet, given.cols);
    if (checks && given.check !== 'checksum')
      throw new InputError(`--check-set does not go with --check ${given.check}. Leave one out.`);
    const layout = arrayLayout(asArray, { trees: variant === 'tree', byColumn: true, checks });
    const parameters = { ...given, variant, checksumWidth, accWidth: layout.result.width };
    return { ...arrayHardware(layout), parameters };
  },
};
