// A target's options say how to run a computation on a design, and leave the hardware as it is.
// Each target declares its own as a zod schema, from which the flags and their help are made.
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import type { Warnings } from '../core/notices.js';
import { flagOf, quoted } from '../core/wording.js';
import type { FaultMap } from '../formats/fault-map.js';
import { ALLOCATIONS } from './allocation.js';

export type OptionFacts = {
  description: string;
  /** The values that it takes, in words. */
  allowed: string;
  /** The name of the flag's value in the help. A switch has none. */
  placeholder?: string;
};

export function option<Schema extends z.ZodType>(
  schema: Schema,
  facts: OptionFacts,
): z.ZodOptional<Schema> {
  return schema.optional().meta(facts);
}

export function factsOf(schema: z.ZodType): OptionFacts {
  return schema.meta() as OptionFacts;
}

/** What a target's `compile` gets. */
export type OptionsOf<Schema extends z.ZodObject> = z.output<Schema> & Warnings;

/** Options of the targets that can work around known faults. */
export const recoveryOptions = z.object({
  faultMap: option(z.custom<string | FaultMap>(), {
    description: 'work around the faults that this file lists',
    allowed: 'a fault map or its file',
    placeholder: 'file',
  }),
  allocation: option(z.enum(ALLOCATIONS), {
    description: 'how to place the weights around the faults',
    allowed: 'matching or greedy',
    placeholder: 'method',
  }),
});

/** Checks the values that the schema has keys for, and leaves the others out. */
export function parseOptions<Schema extends z.ZodObject>(
  schema: Schema,
  values: Warnings,
): OptionsOf<Schema> {
  const result = schema.safeParse(values, { reportInput: true });
  if (result.success) return { ...result.data, onWarning: values.onWarning };
  const [{ path, input }] = result.error.issues;
  const key = String(path[0]);
  const { allowed } = factsOf(schema.shape[key] as z.ZodType);
  throw new InputError(`${flagOf(key)} cannot be ${quoted(input)}. Give ${allowed}.`);
}
