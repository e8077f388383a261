// Counts the additions of explicit and implicit checksum prediction for a convolution.
import { times } from '../../core/arrays.js';
import { outputsAlong } from '../../generators/conv/geometry.js';
import type { Rows } from '../lib/markdown.js';

/**
 * Counts the additions that predict a square image's checksum: explicitly, from the pixels that
 * each coefficient uses, and implicitly, from the pixels that it does not.
 */
export function additions(
  side: number,
  kernel: number,
  stride: number,
): { explicit: number; implicit: number } {
  const explicit = (kernel * outputsAlong(side, kernel, stride)) ** 2;
  // For each filter row, the number of image rows that are a whole number of strides from it.
  const aligned = times(kernel, (tap) => Math.ceil((side - (tap % stride)) / stride));
  const total = (counts: number[]): number => counts.reduce((sum, count) => sum + count);
  const common = total(aligned.slice(0, stride)) ** 2;
  return { explicit, implicit: common + total(aligned) ** 2 - explicit };
}

/**
 * Finds the smallest image side at which implicit prediction needs fewer additions, and the side
 * from which it always does.
 */
export function breakEven(kernel: number, stride: number): { first: number; always: number } {
  const sides = times(1024, (index) => kernel + index);
  const wins = (side: number): boolean => {
    const { explicit, implicit } = additions(side, kernel, stride);
    return implicit < explicit;
  };
  return {
    first: sides.find(wins) ?? NaN,
    always: (sides.findLast((side) => !wins(side)) ?? kernel - 1) + 1,
  };
}

const STRIDES = [1, 2, 4, 6];
const TABLE_I = { 3: [8, 14], 5: [15, 17, 43], 7: [23, 26, 34, 64], 11: [35, 38, 46, 54] };

export function convAdditions(): Rows {
  const rows = Object.entries(TABLE_I).flatMap(([kernel, papers]) =>
    papers.map((paper, index) => {
      const { first, always } = breakEven(Number(kernel), STRIDES[index]);
      return [`${kernel}×${kernel}`, STRIDES[index], first, always, paper];
    }),
  );
  return [['Filter', 'Stride', 'First side', 'Every side from', 'Paper'], ...rows];
}
