// Models which inputs ordinary jobs can apply to the PEs of one row.
import { times } from '../../../core/arrays.js';
import { type IntType, type Range, rangeOf } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { View } from '../../gates/faults.js';
import { Logic, ONE, ZERO } from '../../gates/logic.js';

/** Returns the [weight, activation] pairs with the smallest and the largest product. */
function extremes({ act, weight }: ArrayLayout): number[][] {
  const w = rangeOf(weight);
  const a = rangeOf(act);
  const corners = [w.min, w.max].flatMap((x) => [a.min, a.max].map((y) => [x, y]));
  corners.sort(([x, y], [u, v]) => x * y - u * v);
  return [corners[0], corners[3]];
}

/**
 * Builds the test circuit for a PE in `row`, constrained to inputs that a job can apply. If one
 * product lies above the PE, a copy of the `top` PE supplies the incoming sum exactly. With
 * several, any sum between their minimum and maximum is allowed. Some sums near those ends cannot
 * be made; leaving out `spare` products avoids them.
 */
export function buildRowView(
  layout: ArrayLayout,
  row: number,
  { pe, top, spare }: { pe: Logic; top: Logic; spare: number },
): View {
  const { slots, block, indexWidth, rowSums } = layout;
  const logic = new Logic();
  const constraints: number[] = [];
  const place = (gates: Logic, sum: number[], prefix: string): ReturnType<Logic['place']> => {
    const placed = logic.place(gates, { sum }, prefix);
    const { [`${prefix}index`]: index = [], [`${prefix}idle`]: idle = [] } = logic.buses;
    for (let at = 0; at < index.length; at += indexWidth)
      constraints.push(
        addRangeCheck(logic, index.slice(at, at + indexWidth), false, { min: 0, max: block - 1 }),
      );
    // The idle slots are the last ones.
    idle
      .slice(1)
      .forEach((net, at) => constraints.push(logic.add('or', logic.add('not', idle[at]), net)));
    return placed;
  };
  const terms = row * slots;
  let above = terms === 1 ? place(top, [], 'above').outputs : [ZERO];
  if (terms > 1) {
    const [min, max] = extremes(layout).map(([weight, act]) => (terms - spare) * weight * act);
    above = logic.input('sum', rowSums[row - 1].width);
    constraints.push(addRangeCheck(logic, above, layout.sum.signed, { min, max }));
  }
  const fill = layout.sum.signed ? above[above.length - 1] : ZERO;
  const { offset, outputs } = place(
    pe,
    times(pe.outputs.length, (bit) => above[bit] ?? fill),
    '',
  );
  logic.outputs = outputs;
  return {
    logic,
    offset,
    allowed: constraints.reduce((all, rule) => logic.add('and', all, rule), ONE),
  };
}

/** Adds a comparator, and returns the net that is 1 when the number on `nets` is in the range. */
function addRangeCheck(logic: Logic, nets: number[], signed: boolean, { min, max }: Range): number {
  const type: IntType = { width: nets.length, signed };
  const bits = nets.map((net, at) =>
    signed && at === nets.length - 1 ? logic.add('not', net) : net,
  );
  const atLeast = (limit: number): number => {
    const offset = limit - rangeOf(type).min;
    if (offset >= 2 ** type.width) return ZERO;
    return bits.reduce(
      (lower, bit, at) => logic.add(Math.floor(offset / 2 ** at) % 2 ? 'and' : 'or', bit, lower),
      ONE,
    );
  };
  return logic.add('and', atLeast(min), logic.add('not', atLeast(max + 1)));
}

/**
 * Greedily finds [weight, activation] pairs whose products add up to `sum`. Returns undefined if
 * that takes more than `terms` pairs.
 */
export function decomposeSum(
  layout: ArrayLayout,
  sum: number,
  terms: number,
): number[][] | undefined {
  const weights = rangeOf(layout.weight);
  const acts = rangeOf(layout.act);
  const [least, greatest] = extremes(layout);
  const nearest = (rest: number): number[] => {
    let best = rest < 0 ? least : greatest;
    if (Math.abs(rest) >= Math.abs(best[0] * best[1])) return best;
    // Unsigned products cannot undo an overshoot, so none may exceed the remainder.
    const miss = ([weight, act]: number[]): number =>
      !layout.sum.signed && weight * act > rest ? Infinity : Math.abs(rest - weight * act);
    for (let weight = weights.min; weight <= weights.max && miss(best) > 0; weight++) {
      const act = (layout.sum.signed ? Math.round : Math.floor)(rest / (weight || Infinity));
      const pair = [weight, Math.min(Math.max(act, acts.min), acts.max)];
      if (miss(pair) < miss(best)) best = pair;
    }
    return best;
  };
  const factors: number[][] = [];
  for (let rest = sum; rest !== 0;) {
    if (factors.length === terms) return undefined;
    const pair = nearest(rest);
    factors.push(pair);
    rest -= pair[0] * pair[1];
  }
  return factors;
}
