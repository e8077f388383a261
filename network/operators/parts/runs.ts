// Walks a tensor along some of its axes, for reductions and Softmax.
import { stridedTable, stridesOf } from '../../value.js';

/** Calls `visit` once for each position on the other axes, with the flat indices of the values along `axes`. */
export function forEachRun(
  shape: number[],
  axes: number[],
  visit: (places: Int32Array, run: number) => void,
): void {
  const [inner, outer] = [true, false].map((wanted) =>
    stridedTable(
      shape.map((length, axis) => (axes.includes(axis) === wanted ? length : 1)),
      stridesOf(shape),
    ),
  );
  outer.forEach((first, run) => {
    const places = inner.map((offset) => first + offset);
    visit(places, run);
  });
}
