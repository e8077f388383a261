import { expect, it } from 'vitest';
import { times } from '../../../core/arrays.js';
import { Random } from '../../../core/random.js';
import { filled } from '../../../core/tensor.js';
import { buildCircuit } from '../../../designs/spec.js';
import { describeProduct } from '../../../golden/product.js';
import { registers, run } from '../../../index.js';
import { categorise, drawSoftwareErrors } from '../../../reliability/faults/fidelity/models.js';
import { findFaultyNeurons } from '../../../reliability/faults/fidelity/reuse.js';

const K = 4;
const T = 16;

it.each([
  ['a1', { heldCycles: 1, units: 1, effectCycles: () => T }, T],
  ['a2', { heldCycles: T, units: 1 }, T],
  ['a3', { heldCycles: 1, units: 1 }, 1],
  ['a4', { heldCycles: 1, units: K * K }, K * K],
  ['b2', { heldCycles: T, units: K }, K * T],
])(
  "finds the reuse factor of the target %s in the dissertation's Figure 3.1",
  (_, target, factor) => {
    const unitsIn = () => times(target.units, (unit) => unit);
    const neurons = findFaultyNeurons({ ...target, unitsIn, neuronsOf: (...all) => [all.join()] });
    expect(new Set(neurons).size).toBe(factor);
  },
);

const spec = { design: 'array', rows: 2, cols: 2, check: 'none' };
const random = new Random(1);
const a = filled([3, 3], () => random.within({ min: -20, max: 20 }));
const w = filled([3, 3], () => random.within({ min: -20, max: 20 }));
const product = { ...describeProduct(a, w), offset: 0, weights: { ...w, offsets: [0, 0, 0] } };
const { grid } = buildCircuit(spec);

it.each(['skew', 'activation', 'weight', 'sum'])(
  'models exactly the errors that the cycle model gives for flips in the %s registers',
  async (role) => {
    const clean = await run(spec, { a, w });
    const right = String(clean.output.data);
    for (const register of registers(spec).filter((each) => each.role === role)) {
      const bit = 7;
      const exact = new Set([right]);
      for (let cycle = 1; cycle <= clean.cycles; cycle++) {
        const flips = [{ register: register.path, bit, cycle }];
        exact.add(String((await run(spec, { a, w }, { flips })).output.data));
      }
      const modelled = times(400, () => {
        const { places, values } = drawSoftwareErrors(grid, product, { register, bit }, random);
        const sums = clean.output.data.slice();
        places.forEach((place, at) => (sums[place] += values[at]));
        return String(sums);
      });
      expect(exact.size).toBeGreaterThan(1);
      expect(new Set(modelled), register.path).toEqual(exact);
    }
  },
);

it('takes a flip in global control for a failure, and one in local control for one random output', () => {
  const draw = (category) => {
    const register = registers(spec).find((each) => categorise(each) === category);
    return times(100, () => drawSoftwareErrors(grid, product, { register, bit: 0 }, random));
  };
  expect(new Set(draw('global control'))).toEqual(new Set([undefined]));
  const errors = draw('local control').filter(({ places }) => places.length > 0);
  expect(new Set(errors.map(({ places }) => places.length))).toEqual(new Set([1]));
  expect(new Set(errors.map(({ values }) => values[0])).size).toBe(errors.length);
});
