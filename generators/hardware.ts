import type { z } from 'zod';
import type { Port } from '../core/pins.js';
import type { Banks, Part } from './registers.js';

/** Every parameter of a design, defaults filled in. `name` is the prefix of its modules. */
export type ParameterValues = { name: string } & Record<string, string | number>;

/** One Verilog module, named after its template: `array/pe` makes `<name>_pe`. */
export interface Module {
  template: string;
  context: object;
  /** In place of the template's, for a template that makes several modules. */
  name?: string;
  /** Where its area counts. Otherwise, and always inside the checker: where its parent's does. */
  part?: Part;
  /** Synthesis merges it into its parent. */
  inline?: boolean;
  /** It is large and has many instances, so Verilator compiles it just once. */
  repeated?: boolean;
}

/** Something that follows from the parameters, for `describe`. */
export interface Fact {
  name: string;
  value: string | number;
  meaning: string;
}

/** A design with its parameters chosen: all that the templates, the model and the bench go by. */
export interface Hardware {
  parameters: ParameterValues;
  ports: Port[];
  /** The top, whose template is called `top`, comes last. */
  modules: Module[];
  facts: Fact[];
  /** In its grid, if it has one. */
  pes?: number;
  registers(): Banks;
}

export interface Generator<
  Name extends string,
  Schema extends z.ZodObject,
  Built extends Hardware,
> {
  name: Name;
  summary: string;
  schema: Schema;
  /** Derives the rest, and refuses parameters that do not go together. */
  build(parameters: z.output<Schema>): Built;
}

export function moduleName({ parameters }: Hardware, { template, name }: Module): string {
  return `${parameters.name}_${name ?? template.split('/')[1]}`;
}

export function topName({ parameters }: Hardware): string {
  return `${parameters.name}_top`;
}
