// A tensor may be stored with its axes in another order than the model's. An order lists, for each
// stored axis, the model's axis that it holds.
import { times } from '../../core/arrays.js';

/** A graph's tensor that holds one of the model's. */
export interface View {
  name: string;
  order: number[];
}

/** TFLite's images are N × H × W × C, and its filters O × H × W × I. This order gives ONNX's for both. */
export const CHANNELS_FIRST = [0, 3, 1, 2];

export function ownOrder(rank: number): number[] {
  return times(rank, (axis) => axis);
}

/** The `perm` of the Transpose that turns a tensor stored in one order into another. */
export function permutation(from: number[], to: number[]): number[] {
  return to.map((axis) => from.indexOf(axis));
}

/** The order that is left when these axes of the model are removed. */
export function withoutAxes(order: number[], axes: number[]): number[] {
  const kept = order.filter((axis) => !axes.includes(axis));
  return kept.map((axis) => kept.filter((other) => other < axis).length);
}
