// Builds and parses the designs' parameter schemas, from which flags, help and messages derive.
import { z } from 'zod';
import { times } from '../core/arrays.js';
import { InputError } from '../core/errors.js';
import { didYouMean, eitherOf, flagOf, quoted } from '../core/wording.js';

export const MAX_SIDE = 256;

export function wholeNumber(min: number, max: number, description: string): z.ZodNumber {
  return z
    .number()
    .int()
    .min(min)
    .max(max)
    .meta({ description, allowed: `${min} to ${max}` });
}

export function choice<const Values extends readonly [string, ...string[]]>(
  values: Values,
  description: string,
): z.ZodEnum<{ [Value in Values[number]]: Value }> {
  return z.enum(values).meta({ description, allowed: eitherOf(values) });
}

export function integerType(maxWidth: number, description: string): z.ZodString {
  const widths = times(maxWidth - 1, (index) => index + 2).join('|');
  const allowed = `int2 to int${maxWidth}, or uint2 to uint${maxWidth}`;
  return z
    .string()
    .regex(new RegExp(`^u?int(${widths})$`))
    .meta({ description, allowed });
}

export function operandType(description: string): z.ZodDefault<z.ZodString> {
  return integerType(16, description).default('int8');
}

export function namePrefix(design: string): z.ZodDefault<z.ZodString> {
  return z
    .string()
    .regex(/^(?=.{1,40}$)[A-Za-z](_?[A-Za-z0-9])*$/)
    .meta({
      description: 'Prefix of every module and file name',
      allowed: 'a letter, then letters, digits and single inner underscores; at most 40 in all',
    })
    .default(design.replaceAll('-', '_'));
}

export interface Parameter {
  key: string;
  description: string;
  allowed: string;
  integer: boolean;
  /** Absent if the default depends on other parameters. */
  default?: string | number;
}

type Property = Omit<Parameter, 'key' | 'integer'> & { type: string };

export function parametersOf(schema: z.ZodObject): Parameter[] {
  const properties = z.toJSONSchema(schema, { io: 'input' }).properties as Record<string, Property>;
  return Object.entries(properties).map(([key, property]) => ({
    key,
    description: property.description,
    allowed: property.allowed,
    integer: property.type === 'integer',
    default: property.default,
  }));
}

/** Validates values from a spec or from flags, converts numeric text, and fills in defaults. */
export function parseParameters<Schema extends z.ZodObject>(
  { name, schema }: { name: string; schema: Schema },
  values: Record<string, unknown>,
): z.output<Schema> {
  const parameters = new Map(parametersOf(schema).map((parameter) => [parameter.key, parameter]));
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const typed = given.map(([key, value]): [string, unknown] => {
    const parameter = parameters.get(key);
    if (!parameter) {
      const hint = didYouMean(key, [...parameters.keys()]);
      throw new InputError(
        `${name} has no parameter ${quoted(key)}.${hint} "systolith describe ${name}" lists them.`,
      );
    }
    const numeric = parameter.integer && typeof value === 'string' && /^\s*\d+\s*$/.test(value);
    return [key, numeric ? Number(value) : value];
  });
  const result = schema.safeParse(Object.fromEntries(typed));
  if (result.success) return result.data;
  const key = String(result.error.issues[0].path[0]);
  throw new InputError(
    `${flagOf(key)} cannot be ${quoted(values[key])}. Give ${parameters.get(key)?.allowed}.`,
  );
}
