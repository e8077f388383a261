// For operators that copy values from their inputs and compute nothing.
import { InputError } from '../../../core/errors.js';
import type { Inputs, Node } from '../../graph.js';
import { gathered, isFloat, offsetTable, steps, stridesOf, type Value } from '../../value.js';
import type { HostOperator } from '../operator.js';
import type { Patchable, PatchSite } from './patchable.js';

/** Takes, along each axis, the indices that `pick` gives, or the whole axis where it gives undefined. */
export function select(x: Value, pick: (axis: number) => ArrayLike<number> | undefined): Value {
  const strides = stridesOf(x.shape);
  const places = x.shape.map((length, axis) => Int32Array.from(pick(axis) ?? steps(length, 1)));
  const table = offsetTable(places.map((each, axis) => each.map((place) => place * strides[axis])));
  const shape = places.map(({ length }) => length);
  return gathered(x, table, shape);
}

/** Counts a negative index from the end, and refuses one that lies outside an axis of this length. */
export function resolveIndex(index: number, length: number): number {
  if (index >= -length && index < length) return index < 0 ? index + length : index;
  throw new InputError('an index lies outside its tensor');
}

type Copy = (node: Node, inputs: Inputs) => Value;

/** Added to an index to tell it from a value, such as a Pad's fill. No float32 or integer has such a sum. */
const TAG = 2 ** 40 + 0.5;

/**
 * Runs the copy with the chosen inputs holding their own indices, and calls `visit` for each output that
 * came from them.
 */
function trace(
  copy: Copy,
  { node, inputs }: { node: Node; inputs: Inputs },
  isChosen: (input: Value, which: number) => boolean,
  visit: (from: number, to: number) => void,
): void {
  const numbered = inputs.map((input, which) =>
    input && isChosen(input, which)
      ? { ...input, data: input.data.map((_, place) => TAG + place) }
      : input,
  );
  const { data } = copy(node, numbered);
  for (let to = 0; to < data.length; to++) {
    const from = data[to] - TAG;
    if (from === from >>> 0) visit(from, to);
  }
}

/** Returns a function that copies an input's changed values to the output. */
function prepareForwarding(
  copy: Copy,
  { node, operands, output }: PatchSite,
  input: Patchable,
): () => void {
  // Each input value has a linked list of its copies.
  const first = new Int32Array(input.data.length).fill(-1);
  const next = new Int32Array(output.data.length);
  trace(
    copy,
    { node, inputs: operands },
    ({ data }) => data === input.data,
    (from, to) => {
      next[to] = first[from];
      first[from] = to;
    },
  );
  return () => {
    for (const from of input.places)
      for (let to = first[from]; to >= 0; to = next[to]) output.set(to, input.data[from]);
  };
}

/** A change to an input that steers the copy, such as Gather's indices, has it done again whole. */
function preparePatch(copy: Copy, sources: number, site: PatchSite): () => void {
  const { node, operands, inputs, output } = site;
  const steering = inputs.filter(({ data }) =>
    operands.slice(sources).some((each) => each?.data === data),
  );
  // The tables take memory, so an input gets them when a fault first reaches it.
  const forwardings: (() => void)[] = [];
  return () => {
    if (steering.some(({ places }) => places.length > 0))
      copy(node, operands).data.forEach((value, place) => output.set(place, value));
    else
      inputs.forEach((input, which) => {
        if (input.places.length > 0)
          (forwardings[which] ??= prepareForwarding(copy, site, input))();
      });
  };
}

/** Gives a copy its gradient and its patch. It takes values from its first `sources` inputs. */
export function copying(
  copy: Copy,
  sources = 1,
): Pick<HostOperator, 'group' | 'run' | 'gradient' | 'patch'> {
  return {
    group: 'Shapes',
    run: copy,
    gradient(step) {
      step.into.forEach((target, which) => {
        if (!target || !isFloat(step.inputs[which].type)) return;
        trace(
          copy,
          step,
          (_, each) => each === which,
          (from, to) => (target[from] += step.slope[to]),
        );
      });
    },
    patch: (site) => preparePatch(copy, sources, site),
  };
}
