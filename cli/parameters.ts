// The designs' parameters as flags.
import { Option } from 'commander';
import { listDesigns, listParameters, readDesignName } from '../api/designs.js';
import { findSpec } from '../api/specs.js';
import { InputError } from '../core/errors.js';
import { flagOf } from '../core/wording.js';
import type { Parameter } from '../generators/parameters.js';

export function parameterFlag(parameter: Parameter): Option {
  const { key, description, allowed } = parameter;
  const fallback = parameter.default === undefined ? '' : `; default: ${parameter.default}`;
  return new Option(`${flagOf(key)} <value>`, `${description} (${allowed}${fallback})`);
}

/** Lists the parameters of all designs, each name once, since the design is not known until the flags are parsed. */
export function listAllParameters(): Parameter[] {
  const all = listDesigns().flatMap(({ name }) => listParameters(name));
  return [...new Map(all.map((parameter) => [parameter.key, parameter])).values()];
}

export interface NamedDesign {
  name: string;
  parameters: Parameter[];
}

/** Finds the design that a command line names. Help must work on a wrong line too, so bad input gives none. */
export function findNamedDesign(target?: string, rtl?: string): NamedDesign | undefined {
  try {
    const name = target === undefined ? rtl && readDesignName(rtl) : findSpec(target).design;
    return typeof name === 'string' ? { name, parameters: listParameters(name) } : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
