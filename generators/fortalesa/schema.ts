import { z } from 'zod';
import { macSchema } from '../common/mac.js';
import { choice, MAX_SIDE, namePrefix, operandType, wholeNumber } from '../parameters.js';

export const fortalesaSchema = z.object({
  name: namePrefix('fortalesa'),
  size: wholeNumber(
    1,
    MAX_SIDE,
    'Rows and columns of PEs: even with trg4, and a multiple of 6 with trg3',
  ).default(12),
  check: choice(['none', 'redundancy'], 'With none, the plain array, which has only PM').default(
    'redundancy',
  ),
  drg: choice(['drg0', 'drga'], 'A pair zeroes the bits that differ, or takes the average').default(
    'drg0',
  ),
  trg: choice(['trg3', 'trg4'], 'PEs in a group that votes: three, or four with one idle').default(
    'trg4',
  ),
  actType: operandType('Type of an activation'),
  weightType: operandType('Type of a weight'),
  accWidth: wholeNumber(
    4,
    52,
    "Bits in a sum; it bounds a job's depth. By default, 16 more than a product",
  ).optional(),
  mac: macSchema,
});

export type FortalesaParameters = z.output<typeof fortalesaSchema>;
