// SalvageDNN's PEs, after Hanif and Shafique: a multiplexer chooses what goes into the sum register.
import { choice } from '../parameters.js';

/** `bypass` takes the sum from the north, `cut` takes zero, and `skip` takes the sum from two PEs up. */
export type Route = 'mac' | 'bypass' | 'cut' | 'skip';

export const peSchema = choice(
  ['plain', 'bypass', 'cutoff', 'both', 'double'],
  'How a faulty PE can be disconnected',
).default('plain');

/** By their codes. */
export const ROUTES: Record<ReturnType<typeof peSchema.parse>, Route[]> = {
  plain: ['mac'],
  bypass: ['mac', 'bypass'],
  cutoff: ['mac', 'cut'],
  both: ['mac', 'bypass', 'cut', 'cut'],
  double: ['mac', 'bypass', 'cut', 'skip'],
};
