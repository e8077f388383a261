// Fault coverage as the cells of a table, for `atpg` and `selftest`.
import type { Coverage } from '../reliability/diagnosis/atpg/pe-tests.js';
import { percent } from './terminal.js';

/** Formats a percentage rounded down, so that 100% means every fault. */
export function formatCoverage(part: number): string {
  return percent(Math.floor(part * 10_000) / 10_000);
}

export function formatCoverageCells(found: Coverage): (string | number)[] {
  const { faults, untestable, detected, coverage, rawCoverage } = found;
  return [faults, untestable, detected, formatCoverage(coverage), formatCoverage(rawCoverage)];
}
