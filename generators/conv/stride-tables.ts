// Constants that depend on the stride, for templates/partials/by_stride.
import { times } from '../../core/arrays.js';
import { bitsFor } from '../../core/int-type.js';
import type { Geometry } from './geometry.js';

export interface Table {
  name: string;
  /** Becomes the constant's comment in the emitted Verilog. */
  meaning: string;
  width: number;
  at(stride: number): number;
}

/** `selector` is the signal that holds the stride's code. */
export function byStride(geometry: Geometry, selector: string, tables: Table[]): object {
  const { stride, kernel, codeWidth, runtimeStride } = geometry;
  const literal = (table: Table, at: number): string => `${table.width}'d${table.at(at)}`;
  const row = (label: string, at: number): object => ({
    label,
    assignments: tables.map((table) => `${table.name} = ${literal(table, at)}`),
  });
  const listed = times(kernel, (index) => row(`${codeWidth}'d${index + 1}`, index + 1));
  return {
    selector,
    tables: tables.map((table) => ({ ...table, value: literal(table, stride) })),
    cases: runtimeStride && [...listed, row('default', stride)],
  };
}

export function lastPhaseTable({ maxPhase }: Geometry): Table[] {
  const meaning = 'The stride less 1';
  return maxPhase > 0
    ? [{ name: 'last_phase', meaning, width: bitsFor(maxPhase), at: (stride) => stride - 1 }]
    : [];
}

export function combTable({ kernel }: Geometry): Table {
  const teeth = (stride: number): number[] =>
    times(Math.ceil(kernel / stride), (n) => 1 << (n * stride));
  return {
    name: 'comb',
    meaning: 'A bit at every multiple of the stride',
    width: kernel,
    at: (stride) => teeth(stride).reduce((mask, bit) => mask | bit),
  };
}
