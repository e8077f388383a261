// Types the library's arguments, which may hold the options of any target.
import type { OptionsOf, recoveryOptions } from '../options.js';
import type { convOptions } from './conv.js';
import type { floatOptions } from './float-array.js';
import type { fortalesaOptions } from './fortalesa.js';
import type { straitOptions } from './strait.js';

export type RecoveryOptions = OptionsOf<typeof recoveryOptions>;

export type TargetOptions = OptionsOf<typeof straitOptions> &
  OptionsOf<typeof convOptions> &
  OptionsOf<typeof fortalesaOptions> &
  OptionsOf<typeof floatOptions>;
