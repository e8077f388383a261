// Comparisons, boolean operators, and the choice between two tensors.
import type { HostOperator } from './operator.js';
import { elementwise, flatGradient } from './parts/elementwise.js';
import type { Compute } from './parts/mapping.js';
import { ANY, before, BOOLEANS, FLAG, like, NUMBERS, REALS } from './signature.js';

function predicate(inputs: HostOperator['inputs'], compute: Compute): HostOperator {
  return elementwise({
    group: 'Logic',
    inputs,
    formula: (_, operands) => ({ operands: [...operands], compute, type: 'bool' }),
    gradient: flatGradient,
    origin: () => ({ type: 'bool', range: { min: 0, max: 1 } }),
  });
}

function relation(holds: (x: number, y: number) => boolean, types = NUMBERS): HostOperator {
  return {
    ...predicate({ A: types, B: like(0) }, (x, y) => Number(holds(x, y))),
    attributes: { broadcast: before(7, FLAG) },
  };
}

export const Equal = relation((x, y) => x === y, ANY);
export const Greater = relation((x, y) => x > y);
export const GreaterOrEqual = relation((x, y) => x >= y);
export const Less = relation((x, y) => x < y);
export const LessOrEqual = relation((x, y) => x <= y);

export const And = relation((x, y) => x !== 0 && y !== 0, BOOLEANS);
export const Or = relation((x, y) => x !== 0 || y !== 0, BOOLEANS);
export const Xor = relation((x, y) => (x !== 0) !== (y !== 0), BOOLEANS);
export const Not = predicate({ X: BOOLEANS }, (x) => Number(x === 0));
export const IsNaN = predicate({ X: REALS }, (x) => Number(Number.isNaN(x)));

const choose: Compute = (x, y, condition) => (condition === 0 ? y : x);

export const Where = elementwise({
  group: 'Logic',
  inputs: { condition: BOOLEANS, X: ANY, Y: like(1) },
  formula: (_, [condition, x, y]) => ({ operands: [x, y, condition], compute: choose }),
});
