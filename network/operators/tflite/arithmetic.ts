// Sums and products of two quantised tensors.
import type { HostOperator } from '../operator.js';
import { INTEGERS, like } from '../signature.js';
import { integerwise, quantisationsOf, rescaling, saturating, tabulate } from './scaling.js';

const BINARY = { group: 'Arithmetic', inputs: { A: INTEGERS, B: like(0) } } as const;

/** Both operands go to a common scale this many times finer than twice the larger of theirs. */
const REFINEMENT = 2 ** 20;

function sum(sign: number): HostOperator {
  return integerwise(BINARY, (node, type) => {
    const [a, b, y] = quantisationsOf(node);
    const common = 2 * Math.max(a.scale, b.scale);
    const [first, second] = [a, b].map(({ scale, zero }) => {
      const toCommon = rescaling(scale / common);
      return tabulate(type, (level) => toCommon((level - zero) * REFINEMENT));
    });
    const toOutput = rescaling(common / (REFINEMENT * y.scale));
    const saturate = saturating(node, type);
    return (left, right) => saturate(toOutput(first[left & 255] + sign * second[right & 255]));
  });
}

export const Add = sum(1);
export const Sub = sum(-1);

export const Mul = integerwise(BINARY, (node, type) => {
  const [a, b, y] = quantisationsOf(node);
  const toOutput = rescaling(Math.fround(Math.fround(a.scale * b.scale) / y.scale));
  const saturate = saturating(node, type);
  return (left, right) => saturate(toOutput((left - a.zero) * (right - b.zero)));
});
