// What jobs can bring to the inputs of the PEs in one row.
import { times } from '../../../core/arrays.js';
import { type IntType, type Range, rangeOf } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { View } from '../../gates/faults.js';
import { Logic, ONE, ZERO } from '../../gates/logic.js';

/** The operands of the least product and of the greatest, each as a weight and an activation. */
function extremes({ act, weight }: ArrayLayout): number[][] {
  const w = rangeOf(weight);
  const a = rangeOf(act);
  const corners = [w.min, w.max].flatMap((x) => [a.min, a.max].map((y) => [x, y]));
  corners.sort(([x, y], [u, v]) => x * y - u * v);
  return [corners[0], corners[3]];
}

/**
 * A PE in `row`, and the rules of jobs. Its sum is one that the rows above can make: a single product exactly,
 * from a copy of the `top` PE, and of several products, anything between their least sum and their greatest.
 * Near those ends there are gaps, which `spare` products keep clear of.
 */
export function viewOfRow(
  layout: ArrayLayout,
  row: number,
  { pe, top, spare }: { pe: Logic; top: Logic; spare: number },
): View {
  const { slots, block, indexWidth, rowSums } = layout;
  const logic = new Logic();
  const rules: number[] = [];
  const place = (gates: Logic, sum: number[], prefix: string): ReturnType<Logic['place']> => {
    const placed = logic.place(gates, { sum }, prefix);
    const { [`${prefix}index`]: index = [], [`${prefix}idle`]: idle = [] } = logic.buses;
    for (let at = 0; at < index.length; at += indexWidth)
      rules.push(
        within(logic, index.slice(at, at + indexWidth), false, { min: 0, max: block - 1 }),
      );
    // The idle slots are the last ones.
    idle
      .slice(1)
      .forEach((net, at) => rules.push(logic.add('or', logic.add('not', idle[at]), net)));
    return placed;
  };
  const terms = row * slots;
  let above = terms === 1 ? place(top, [], 'above').outputs : [ZERO];
  if (terms > 1) {
    const [min, max] = extremes(layout).map(([weight, act]) => (terms - spare) * weight * act);
    above = logic.input('sum', rowSums[row - 1].width);
    rules.push(within(logic, above, layout.sum.signed, { min, max }));
  }
  const fill = layout.sum.signed ? above[above.length - 1] : ZERO;
  const { offset, outputs } = place(
    pe,
    times(pe.outputs.length, (bit) => above[bit] ?? fill),
    '',
  );
  logic.outputs = outputs;
  return { logic, offset, allowed: rules.reduce((all, rule) => logic.add('and', all, rule), ONE) };
}

/** A net that is 1 when a number lies in a range. */
function within(logic: Logic, nets: number[], signed: boolean, { min, max }: Range): number {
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

/** Weights and activations whose products add up to `sum`, if we find no more than `terms` that do. */
export function factorsOf(layout: ArrayLayout, sum: number, terms: number): number[][] | undefined {
  const weights = rangeOf(layout.weight);
  const acts = rangeOf(layout.act);
  const [least, greatest] = extremes(layout);
  const nearest = (rest: number): number[] => {
    let best = rest < 0 ? least : greatest;
    if (Math.abs(rest) >= Math.abs(best[0] * best[1])) return best;
    // With no negative products, none may overshoot.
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
