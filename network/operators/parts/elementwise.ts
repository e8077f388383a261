// Builds an elementwise operator's whole record (run, shape, gradient and patch) from its scalar formula.
import { InputError } from '../../../core/errors.js';
import { parseType } from '../../../core/int-type.js';
import { broadcastsTo, broadcastTable, isFloat, type Value } from '../../value.js';
import type { Gradient, GradientStep, HostOperator } from '../operator.js';
import { REALS } from '../signature.js';
import { type Formula, Mapping, multiply } from './mapping.js';
import type { PatchSite } from './patchable.js';
import { broadcastOfInputs } from './shapes.js';

type Definition = Partial<HostOperator> &
  Required<Pick<HostOperator, 'group' | 'inputs' | 'formula'>>;

export function elementwise({ formula, ...fields }: Definition): HostOperator {
  return {
    shape: broadcastOfInputs,
    formula,
    run: (node, inputs) => new Mapping(formula(node, inputs), node).all(),
    gradient: (step) => differentiate(formula(step.node, step.inputs), step),
    patch: (site) => preparePatch(formula(site.node, site.operands), site),
    alignment: () => 'last axis',
    ...fields,
  };
}

/** An operator with one input and no attributes. */
export function unary(
  group: HostOperator['group'],
  compute: (x: number) => number,
  types = REALS,
): HostOperator {
  return elementwise({
    group,
    inputs: { X: types },
    formula: (_, [x]) => ({ operands: [x], compute }),
  });
}

/** The gradient of a step function. A central difference would find a spike at each step. */
export const flatGradient: Gradient = () => undefined;

/** Makes a formula exact on an integer type: a double drops the low bits past 2^53, which are those that wrapping keeps. */
export function exactIn(type: string, compute: Formula['compute']): Formula['compute'] {
  if (isFloat(type)) return compute;
  if (compute === multiply && parseType(type).width <= 32) return Math.imul;
  return (x, y, z) => {
    const result = compute(x, y, z);
    // Exporters write the largest int64 for "to the end", and may pass it through a sum unchanged.
    const limit = Math.max(Number.MAX_SAFE_INTEGER, Math.abs(x), Math.abs(y));
    if (y === 0 || !(Math.abs(result) > limit)) return result;
    throw new InputError(
      'it gives an integer past 2^53, which is not exact. Cast its inputs to floats',
    );
  };
}

/** Returns `parameter` if it broadcasts to the shape of `x` without enlarging it. */
export function requireFit(x: Value, parameter: Value, name: string): Value {
  if (broadcastsTo(parameter.shape, x.shape)) return parameter;
  throw new InputError(
    `its ${name} of ${parameter.shape.join(' × ')} does not go with an input of ${x.shape.join(' × ')}`,
  );
}

/** Takes a central difference of the scalar formula, which suits every operator and is good to about nine digits. */
function differentiate(
  { operands, compute }: Formula,
  { inputs, output, slope, into }: GradientStep,
): void {
  const [x, y, z] = [0, 1, 2].map((at) => operands[Math.min(at, operands.length - 1)]);
  const tables = [x, y, z].map(({ shape, data }) =>
    data.length === slope.length ? undefined : broadcastTable(shape, output.shape),
  );
  const [xAt, yAt, zAt] = tables;
  operands.forEach(({ data }, which) => {
    const target = into[inputs.findIndex((input) => input?.data === data)];
    const table = tables[which];
    const dx = Number(which === 0);
    const dy = Number(which === 1);
    const dz = Number(which === 2);
    for (let at = 0; target && at < slope.length; at++) {
      if (slope[at] === 0) continue;
      const a = x.data[xAt?.[at] ?? at];
      const b = y.data[yAt?.[at] ?? at];
      const c = z.data[zAt?.[at] ?? at];
      const place = table?.[at] ?? at;
      const h = 1e-7 * Math.max(1, Math.abs(data[place]));
      const rise =
        compute(a + dx * h, b + dy * h, c + dz * h) - compute(a - dx * h, b - dy * h, c - dz * h);
      target[place] += (slope[at] * rise) / (2 * h);
    }
  });
}

/** A changed input changes only the output at its own index, provided that the formula reads it without broadcasting. */
function preparePatch(
  formula: Formula,
  { node, inputs, output }: PatchSite,
): (() => void) | undefined {
  const aligned = inputs.every(
    ({ data }) =>
      data.length === output.data.length && formula.operands.some((each) => each.data === data),
  );
  if (!aligned) return undefined;
  const mapping = new Mapping(formula, node);
  return () => {
    for (const { places } of inputs)
      for (const place of places) output.set(place, mapping.at(place));
  };
}
