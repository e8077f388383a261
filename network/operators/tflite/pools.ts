// Averages of quantised integers.
import { rescale, toFixedPoint, type FixedPoint } from '../../layers/fixed-point.js';
import type { HostOperator } from '../operator.js';
import { byRuns, Runs } from '../parts/runs.js';
import * as pools from '../pools.js';
import * as reductions from '../reductions.js';
import { FLAG, INTEGERS } from '../signature.js';
import { quantisationsOf, saturating, SCALING } from './scaling.js';

/** The output has the input's scale. */
export const AveragePool: HostOperator = {
  ...pools.AveragePool,
  inputs: { X: INTEGERS },
  quantised: true,
};

/** TFLite divides the multiplier and drops the remainder, after shifting it left by as many bits as the division takes. */
function divide({ multiplier, shift }: FixedPoint, count: number): FixedPoint {
  const bits = Math.min(31 - Math.clz32(count), 31 + shift);
  return {
    multiplier: Number((BigInt(multiplier) << BigInt(bits)) / BigInt(count)),
    shift: shift - bits,
  };
}

export const ReduceMean: HostOperator = {
  group: 'Pools',
  inputs: { data: INTEGERS, axes: INTEGERS },
  attributes: { ...SCALING, keepdims: FLAG },
  quantised: true,
  shape: reductions.ReduceMean.shape,
  ...byRuns((node, inputs) => {
    const [{ type, shape }, axes] = inputs;
    const runs = new Runs(shape, [...axes.data]);
    const [x, y] = quantisationsOf(node);
    const { multiplier, shift } = divide(toFixedPoint(x.scale / y.scale), runs.offsets.length || 1);
    const saturate = saturating(node, type);
    const compute = (levels: Float64Array): number => {
      const steps = levels.reduce((sum, level) => sum + level - x.zero, 0);
      return saturate(rescale(steps, multiplier, shift));
    };
    return { runs, compute, reduced: ReduceMean.shape(node, inputs, 0) };
  }),
};
