// SalvageDNN's PEs (Hanif and Shafique): a multiplexer selects the input of the sum register.
import { choice } from '../parameters.js';

/**
 * `bypass` takes the sum from the north, `cut` takes zero, and `skip` takes the sum from two PEs
 * up.
 */
export type Route = 'mac' | 'bypass' | 'cut' | 'skip';

export const peSchema = choice(
  ['plain', 'bypass', 'cutoff', 'both', 'double'],
  'Type of PE: all but plain have a multiplexer that can disconnect a faulty PE',
).default('plain');

/** The routes of each kind of PE, indexed by route code. */
export const ROUTES: Record<ReturnType<typeof peSchema.parse>, Route[]> = {
  plain: ['mac'],
  bypass: ['mac', 'bypass'],
  cutoff: ['mac', 'cut'],
  both: ['mac', 'bypass', 'cut', 'cut'],
  double: ['mac', 'bypass', 'cut', 'skip'],
};
