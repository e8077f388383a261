// What a generator is, and the description of hardware that it returns.
import type { z } from 'zod';
import type { Port } from '../core/pins.js';
import type { Banks, Part } from './registers.js';

/** Every parameter of a design, defaults filled in. `name` is the prefix of its modules. */
export type ParameterValues = { name: string } & Record<string, string | number>;

/** One Verilog module, named after its template: `array/pe` makes `<name>_pe`. */
export interface Module {
  template: string;
  context: object;
  /** Overrides the name, for a template that makes several modules. */
  name?: string;
  /**
   * The part that its area counts towards. By default, and always below a checker module, it is the
   * parent's.
   */
  part?: Part;
  /** Synthesis flattens this module into its parent. */
  inline?: boolean;
  /** Marks a large module with many instances, which Verilator should compile only once. */
  repeated?: boolean;
}

/** A value derived from the parameters, which `describe` shows. */
export interface Fact {
  name: string;
  value: string | number;
  meaning: string;
}

/** A configured design: everything that its templates, model and bench are built from. */
export interface Hardware {
  parameters: ParameterValues;
  ports: Port[];
  /** The last module is the top, and its template is named `top`. */
  modules: Module[];
  facts: Fact[];
  /** Number of PEs, if the design has a grid. */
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
  /** Derives the hardware from the parameters, and rejects invalid combinations. */
  build(parameters: z.output<Schema>): Built;
}

export function moduleName({ parameters }: Hardware, { template, name }: Module): string {
  return `${parameters.name}_${name ?? template.split('/')[1]}`;
}

export function topName({ parameters }: Hardware): string {
  return `${parameters.name}_top`;
}
