// The forms of Gelu that onnxruntime's optimiser writes.
import { scalar } from '../../value.js';
import type { HostOperator } from '../operator.js';
import { elementwise, unary } from '../parts/elementwise.js';
import { gelu, tanhGelu } from '../parts/mapping.js';
import { FLOAT, type InputRule, like, optional, REALS } from '../signature.js';

const group = 'Activations';

function afterBias(activate: (x: number) => number, bias: InputRule): HostOperator {
  return elementwise({
    group,
    inputs: { X: REALS, bias },
    formula: (_, inputs) => ({
      operands: [inputs[0], inputs.at(1) ?? scalar(0)],
      compute: (x, shift) => activate(x + shift),
    }),
  });
}

export const Gelu = unary(group, gelu);
export const BiasGelu = afterBias(gelu, like(0));
export const FastGelu = afterBias(tanhGelu, optional(like(0)));

export const QuickGelu = elementwise({
  group,
  inputs: { X: REALS },
  attributes: { alpha: FLOAT },
  formula(node, [x]) {
    const alpha = node.number('alpha', 1.702);
    return { operands: [x], compute: (value) => value / (1 + Math.exp(-alpha * value)) };
  },
});
