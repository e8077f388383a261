// A node that runs on the array: how its operands become integers, and its sums become outputs.
import { InputError } from '../../core/errors.js';
import { parseType, type Range, rangeOf } from '../../core/int-type.js';
import type { Inputs, Node } from './graph.js';
import { type Group, type Lowering, LOWERINGS } from './lowering.js';
import { type Epilogue, Pass } from './pass.js';
import {
  type Grid,
  gridFor,
  offsetInto,
  type Precision,
  quantiseWeights,
  rangeIn,
  type Weights,
} from './quantisation.js';
import { broadcastTable, gathered, stridedTable, type Value } from './value.js';

/** The DequantizeLinear nodes that a float layer's operands come from. */
export interface Dequantised {
  input?: Grid;
  weights?: { scale: Value; axis: number };
}

const NONE = Float64Array.of(0);

/** A parameter that has one value, or one a channel. */
function perChannel(data: Float64Array, channel: number): number {
  return data[data.length === 1 ? 0 : channel];
}

export class Layer {
  /** The inputs that float runs have seen, and then the grid that this calibrates. */
  seen: Range = { min: 0, max: 0 };
  private readonly kind: 'float' | 'integer' | 'linear';
  private cached: { key: unknown[]; weights: Weights[] } | undefined;

  constructor(
    readonly node: Node,
    private readonly dequantised: Dequantised,
  ) {
    this.kind = node.op.startsWith('QLinear')
      ? 'linear'
      : node.op.endsWith('Integer')
        ? 'integer'
        : 'float';
  }

  get needsCalibration(): boolean {
    return this.kind === 'float' && !this.dequantised.input;
  }

  get pruned(): number {
    return this.cached?.weights.reduce((sum, { pruned }) => sum + pruned, 0) ?? 0;
  }

  lower(inputs: Inputs): Lowering {
    const { node } = this;
    const [x, w] = [inputs[0], inputs[this.kind === 'linear' ? 3 : 1]];
    return node.forShapes(
      [x.shape, w.shape],
      () => LOWERINGS.get(node.op)?.(node, x.shape, w.shape) as Lowering,
    );
  }

  /** With no precision, it computes as the model says. */
  begin(inputs: Inputs, precision: Precision | undefined): Pass {
    const lowering = this.lower(inputs);
    const weights = this.weightsOf(inputs, lowering, precision);
    const integers = precision?.float ? undefined : precision;
    const { grid, zero, scale } = this.inputGrid(inputs, integers);
    const offset = integers && grid ? offsetInto(integers.act, grid, '--act-type') : 0;
    return new Pass(
      inputs[0].data,
      lowering,
      { grid, zero, offset, float: precision?.float },
      weights,
      this.epilogue(inputs, lowering, weights, scale),
    );
  }

  /** `scale` is what a step of the grid is worth. */
  private inputGrid(
    inputs: Inputs,
    precision: Precision | undefined,
  ): { grid?: Grid; zero: number; scale: number } {
    if (this.kind === 'float') {
      const grid = precision && (this.dequantised.input ?? gridFor(this.seen, precision.act));
      return { grid, zero: 0, scale: grid?.scale ?? 1 };
    }
    const zeros = inputs.at(2)?.data ?? NONE;
    if (zeros.some((zero) => zero !== zeros[0]))
      throw new InputError('its input has a zero point for each row');
    const [{ min, max }, zero] = [rangeOf(parseType(inputs[0].type)), zeros[0]];
    return {
      grid: { scale: 1, min: min - zero, max: max - zero },
      zero,
      scale: this.kind === 'linear' ? inputs[1].data[0] : 1,
    };
  }

  /** Notes a float input for the calibration. */
  observe([x]: Inputs): void {
    this.seen = rangeIn(x.data, this.seen);
    if (!Number.isFinite(this.seen.max - this.seen.min))
      throw new InputError('its input overflows. Look at --scale');
  }

  /** Worked out again only for other tensors than last time. */
  private weightsOf(
    inputs: Inputs,
    lowering: Lowering,
    precision: Precision | undefined,
  ): Weights[] {
    const { kind } = this;
    const [w, zero] =
      kind === 'linear'
        ? [inputs[3], inputs[5]]
        : [inputs[1], kind === 'integer' ? inputs.at(3) : undefined];
    const scale = this.weightScale(inputs, lowering, precision);
    const key = [w, zero, scale, lowering, precision];
    if (this.cached?.key.every((part, at) => part === key[at])) return this.cached.weights;
    const {
      taps,
      weights: { cols, perTap, perCol },
    } = lowering;
    const table = stridedTable([taps.length, cols], [perTap, perCol]);
    const weights = lowering.groups.map(({ weight, channel }: Group): Weights => {
      const matrix = gathered({ ...w, data: w.data.subarray(weight) }, table, [taps.length, cols]);
      const scales = new Float64Array(cols).map((_, col) =>
        scale ? perChannel(scale.data, channel + col) : 1,
      );
      const data = matrix.data.map((value, at) =>
        kind === 'float'
          ? value / scales[at % cols]
          : value - perChannel(zero?.data ?? NONE, channel + (at % cols)),
      );
      const real = { shape: matrix.shape, data };
      const format = precision?.float?.input;
      if (format) real.data = data.map((value) => format.round(value));
      if (format || !precision) return { ...real, scales, offsets: NONE, pruned: 0 };
      return quantiseWeights(real, kind !== 'float' || scale ? scales : undefined, precision);
    });
    this.cached = { key, weights };
    return weights;
  }

  /** The model's own scale of the weights, if it has one for all or for each channel. */
  private weightScale(
    inputs: Inputs,
    { weights }: Lowering,
    precision: Precision | undefined,
  ): Value | undefined {
    if (this.kind === 'linear') return inputs[4];
    const { scale, axis = 0 } = this.dequantised.weights ?? {};
    const usable =
      scale && precision && !precision.float && (scale.data.length === 1 || axis === weights.axis);
    return usable ? scale : undefined;
  }

  private epilogue(
    inputs: Inputs,
    { groups, shape }: Lowering,
    weights: Weights[],
    inputScale: number,
  ): Epilogue {
    const { node, kind } = this;
    const added = kind === 'integer' ? undefined : inputs.at(kind === 'linear' ? 8 : 2);
    const isGemm = node.op === 'Gemm';
    const bias = (!isGemm && added?.data) || NONE;
    const biases = weights.map(({ scales }, at) =>
      scales.map((_, col) => perChannel(bias, groups[at].channel + col)),
    );
    if (kind === 'linear') {
      const [scale, { type, data }] = [inputs[6].data[0], inputs[7]];
      const factors = weights.map(({ scales }) =>
        scales.map((each) => Math.fround(Math.fround(inputScale * each) / scale)),
      );
      return {
        type,
        factors,
        biases,
        addend: undefined,
        saturation: { ...rangeOf(parseType(type)), zero: data[0] },
      };
    }
    const [alpha, beta] = [inputScale * node.number('alpha', 1), node.number('beta', 1)];
    return {
      type: kind === 'integer' ? 'int32' : inputs[0].type,
      factors: weights.map(({ scales }) => scales.map((each) => alpha * each)),
      biases,
      addend:
        isGemm && added
          ? gathered(added, broadcastTable(added.shape, shape), shape).data.map(
              (value) => beta * value,
            )
          : undefined,
      saturation: undefined,
    };
  }
}
