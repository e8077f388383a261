import { findSpec } from '../api/specs.js';
import { InputError } from '../core/errors.js';
import type { Spec } from '../designs/spec.js';
import type { Request } from './command.js';

/** Returns the named design or spec file, with the flags on top. The library checks the values when it uses them. */
export function readRequestedSpec({ target, parameters, flags }: Request<object>): Spec {
  if (target !== undefined) return { ...findSpec(target), ...parameters } as Spec;
  // The generated folder's manifest names the design.
  if ('rtl' in flags) return parameters as Spec;
  throw new InputError(
    'Name a design or a spec file, such as "array". "systolith list" shows the designs.',
  );
}
