// Parses and formats `--check-set`, which says which columns each check of an FTMU sums.
import { z } from 'zod';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { bitsFor } from '../../core/int-type.js';
import { MAX_SIDE } from '../parameters.js';

export const checkSetSchema = z
  .string()
  .regex(new RegExp(`^(columns|binary|h[0-9a-f]{1,64}(:h[0-9a-f]{1,64}){0,${MAX_SIDE - 1}})$`))
  .meta({
    description: 'Which columns each check sums',
    allowed: `columns, binary, or up to ${MAX_SIDE} masks in hex such as h5:h6`,
  })
  .default('columns');

/** The checks that locate a single error: the syndrome is the wrong item's index plus one. */
export function binaryChecks(items: number): number[][] {
  const all = times(items, (item) => item);
  return times(bitsFor(items), (check) => all.filter((item) => ((item + 1) >> check) & 1));
}

export function formatCheckSet(checks: readonly number[][]): string {
  const maskOf = (check: number[]): bigint =>
    check.reduce((mask, col) => mask | (1n << BigInt(col)), 0n);
  return checks.map((check) => `h${maskOf(check).toString(16)}`).join(':');
}

/** Returns the columns of each check, or undefined for `columns`, which needs no adder network. */
export function parseCheckSet(text: string, cols: number): number[][] | undefined {
  if (text === 'columns') return undefined;
  if (text === 'binary') return binaryChecks(cols);
  const masks = text.split(':').map((mask) => BigInt(`0x${mask.slice(1)}`));
  const stray = masks.findIndex((mask) => mask === 0n || mask >> BigInt(cols) > 0n);
  if (stray >= 0)
    throw new InputError(
      `Check ${stray} of --check-set is empty, or names a column past the ${cols} that there are. Correct the mask, or raise --cols.`,
    );
  const all = times(cols, (col) => col);
  const checks = masks.map((mask) => all.filter((col) => (mask >> BigInt(col)) & 1n));
  const unchecked = all.find((col) => !checks.some((check) => check.includes(col)));
  if (unchecked !== undefined)
    throw new InputError(`--check-set leaves column ${unchecked} out. Add it, or lower --cols.`);
  return checks;
}
