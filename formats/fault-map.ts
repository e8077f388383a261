// The fault map: a list of a grid's faulty PEs. `diagnose` writes it, and the commands that work around faults read it.
import { z } from 'zod';
import { times } from '../core/arrays.js';
import { InputError } from '../core/errors.js';
import type { Warnings } from '../core/notices.js';
import { quoted } from '../core/wording.js';
import { MEGABYTE } from '../host/input-file.js';
import { EXPLAINED, readOwnJson } from '../host/own-json.js';

export const FAULT_KINDS = [
  'weight',
  'mac',
  'sum',
  'activation',
  'column',
  'memory',
  'checker',
  'control',
  'intermittent',
] as const;

/** How an intermittent fault corrupts a float sum. The first three hit a random exponent bit, and the others the low fraction bits. */
export const EFFECTS = ['flip-to-0', 'flip-to-1', 'bitflip', 'tf32', 'bf16'] as const;

const index = z.int().nonnegative();

const faultSchema = z.object({
  row: index.nullable(),
  col: index.nullable(),
  kind: z.enum(FAULT_KINDS).default('mac'),
  /** The rows that the fault may be in, if diagnosis could not narrow it to one. */
  candidates: z.array(index).optional(),
  slot: index.optional(),
  /** The amount by which the weight was wrong. */
  error: z.int().optional(),
  /** The weight register's stuck bits. */
  stuck: z.array(z.object({ bit: index.max(63), value: z.literal([0, 1]) })).optional(),
  /** The probability per cycle that an intermittent fault is active. */
  rate: z.number().min(0).max(1).optional(),
  effect: z.enum(EFFECTS).optional(),
  method: z.string().optional(),
  note: z.string().optional(),
});

/** Refuses a fault whose kind is under another key, such as "type". It would otherwise default to `mac` silently. */
const kindInPlace = z.unknown().superRefine((fault, context) => {
  if (typeof fault !== 'object' || fault === null || 'kind' in fault) return;
  const [key, kind] =
    Object.entries(fault).find(
      ([key, value]) =>
        !(key in faultSchema.shape) &&
        typeof value === 'string' &&
        FAULT_KINDS.some((each) => each === value.toLowerCase()),
    ) ?? [];
  if (key === undefined) return;
  const message = `has ${quoted(kind)} under the key ${quoted(key)}, which a fault does not have. Call that key "kind".`;
  context.addIssue({ code: 'custom', message, params: EXPLAINED, continue: false });
});

const schema = z.object({
  format: z.literal(1),
  design: z.string().optional(),
  parameters: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
  rows: index.optional(),
  cols: index.optional(),
  faults: z.array(kindInPlace.pipe(faultSchema)),
  /** PEs that could not be tested because of a fault elsewhere. */
  suspects: z.array(z.object({ row: index, col: index })).default([]),
});

export type GridFault = z.output<typeof faultSchema>;
export type FaultMap = z.output<typeof schema>;

export function readFaultMap(path: string, warnings: Warnings = {}): FaultMap {
  const kind = {
    name: 'a fault map',
    writer: 'diagnose --out',
    format: 1,
    maxBytes: 64 * MEGABYTE,
    unread: ['methods', 'jobs', 'cycles', 'repair'],
  };
  return readOwnJson(path, schema, kind, warnings);
}

type Size = Record<'rows' | 'cols', number>;

/** Reads the map if `source` is a path, and refuses a map for a different grid size. */
export function loadFaultMap(
  source: string | FaultMap,
  { rows, cols }: Size,
  warnings?: Warnings,
): FaultMap {
  const name = typeof source === 'string' ? source : 'The fault map';
  const map = typeof source === 'string' ? readFaultMap(source, warnings) : source;
  const size = `${map.rows ?? rows}×${map.cols ?? cols}`;
  if (size !== `${rows}×${cols}`)
    throw new InputError(
      `${name} is of a ${size} grid, and this one is ${rows}×${cols}. Give that size with --rows and --cols.`,
    );
  const outside = [...map.faults, ...map.suspects].find(
    (fault: Pick<GridFault, 'row' | 'col' | 'candidates'>) =>
      [fault.row ?? 0, ...(fault.candidates ?? [])].some((row) => row >= rows) ||
      (fault.col ?? 0) >= cols,
  );
  if (outside)
    throw new InputError(
      `${name} has a fault outside the ${rows}×${cols} grid, at row ${outside.row}, column ${outside.col}. Count from 0, or give the grid's size with --rows and --cols.`,
    );
  return map;
}

/** The PEs whose products the fault may corrupt, each as row × cols + col. */
export function pesOf({ row, col, kind, candidates }: GridFault, { rows, cols }: Size): number[] {
  if (col === null || kind === 'checker') return [];
  const down = candidates ?? (row === null ? times(rows, (each) => each) : [row]);
  const across = times(kind === 'activation' ? cols - col : 1, (step) => col + step);
  return down.flatMap((each) => across.map((step) => each * cols + step));
}
