// BatchNormalization in inference mode. training/batch-norm.ts has the training mode.
import { InputError } from '../../core/errors.js';
import { along } from '../value.js';
import { elementwise, requireFit } from './parts/elementwise.js';
import { multiplyAdd } from './parts/mapping.js';
import { sameShape } from './parts/shapes.js';
import { among, before, FLAG, FLOAT, REALS } from './signature.js';

export const BatchNormalization = elementwise({
  group: 'Normalisation',
  inputs: { X: REALS, scale: REALS, B: REALS, mean: REALS, var: REALS },
  // `momentum` matters only in training, and the parameters' shape implies `spatial`.
  attributes: {
    epsilon: FLOAT,
    momentum: FLOAT,
    training_mode: among(0),
    is_test: before(7, FLAG),
    spatial: before(9, FLAG),
  },
  shape: sameShape,
  formula(node, [x, scale, bias, mean, variance]) {
    if ([bias, mean, variance].some(({ data }) => data.length !== scale.data.length))
      throw new InputError('its scale, bias, mean and variance differ in size');
    const epsilon = node.number('epsilon', 1e-5);
    const factor = {
      ...scale,
      data: scale.data.map((value, at) => value / Math.sqrt(variance.data[at] + epsilon)),
    };
    const shift = {
      ...bias,
      data: bias.data.map((value, at) => value - mean.data[at] * factor.data[at]),
    };
    return {
      operands: [x, requireFit(x, along(factor, x.shape, 1), 'scale'), along(shift, x.shape, 1)],
      compute: multiplyAdd,
    };
  },
  alignment: () => 'channel axis',
});
