// A node that runs on the array. It quantises the node's operands to the array's types.
import { InputError } from '../../core/errors.js';
import type { Range } from '../../core/int-type.js';
import type { Numbers } from '../../golden/product.js';
import type { Inputs, Node } from '../graph.js';
import { operatorOf } from '../operators/lookup.js';
import type { ArrayOperator } from '../operators/operator.js';
import type { Lowering, Operands } from '../operators/parts/lowering.js';
import { isPerTensor, type Origin } from '../operators/parts/origin.js';
import { checkedSize, isFloat, type Value } from '../value.js';
import { buildEpilogue } from './epilogue.js';
import { dequantisedGrid, exactGrid, type InputGrid, statedGrid } from './input-grid.js';
import type { Origins } from './origins.js';
import { type Parameter, parameterOver, statedParameter } from './parameters.js';
import { Pass } from './pass.js';
import {
  gridFor,
  narrowed,
  offsetInto,
  type Precision,
  quantiseWeights,
  rangeIn,
  type Weights,
} from './quantisation.js';

const NO_OFFSETS = Float64Array.of(0);

function requantisedNotice(operand: string): string {
  return `has scales for its ${operand} that the array cannot keep, and gets new ones. Its output will differ from the model's own`;
}

export class Layer {
  /** The range of the input over the calibration runs, which sets the input's scale. */
  seen: Range = { min: 0, max: 0 };
  private readonly operator: ArrayOperator;
  private readonly input: Origin;
  private readonly weightGrid: Origin['grid'];
  private observed: Value | undefined;
  private cached: { key: unknown[]; weights: Weights[] } | undefined;

  /** `notify` is told where the array will differ from the model. Its text continues the sentence "The layer X ...". */
  constructor(
    readonly node: Node,
    origins: Origins,
    private readonly notify: (notice: string) => void,
  ) {
    this.operator = operatorOf(node) as ArrayOperator;
    this.input = origins.of(node.inputs[0]);
    this.weightGrid = origins.gridOf(node.inputs[1]);
  }

  get needsCalibration(): boolean {
    const { grid } = this.input;
    const hasOwn = typeof grid === 'object' && grid.type !== undefined && isPerTensor(grid);
    return !this.operator.quantised && !hasOwn;
  }

  get pruned(): number {
    return this.cached?.weights.reduce((sum, { pruned }) => sum + pruned, 0) ?? 0;
  }

  lower(inputs: Inputs): Lowering {
    const { node, operator } = this;
    const { x, w } = operator.operands(inputs);
    return node.forShapes([x.shape, w.shape], () => operator.lower(node, x.shape, w.shape));
  }

  /** Prepares the GEMMs for one input. Without a precision, they use the model's own types. */
  begin(inputs: Inputs, precision: Precision | undefined): Pass {
    const operands = this.operator.operands(inputs);
    const lowering = this.lower(inputs);
    const weights = this.prepareWeights(operands, lowering, precision);
    const input = this.inputGrid(operands, lowering, precision);
    const { grid, zero, isCalibrated = false } = input;
    const float = precision?.float;
    const offset = precision && !float && grid ? offsetInto(precision.act, grid, '--act-type') : 0;
    const rows = isFloat(operands.x.type) ? input.rows : undefined;
    return new Pass(
      operands.x.data,
      lowering,
      { grid, zero, isCalibrated, rows, offset, float },
      weights,
      buildEpilogue(this.node, operands, lowering, { weights, input }),
    );
  }

  /** Widens the calibrated range to include this input. */
  observe(input: Numbers, weights: Value): void {
    if (input.includes(NaN) || (weights !== this.observed && weights.data.includes(NaN)))
      this.notify('has a NaN among its operands, which an integer array takes as the least value');
    this.observed = weights;
    this.seen = rangeIn(input, this.seen);
    if (!Number.isFinite(this.seen.max - this.seen.min))
      throw new InputError('its input overflows. Look at --scale');
  }

  private inputGrid(
    operands: Operands,
    lowering: Lowering,
    precision: Precision | undefined,
  ): InputGrid {
    const act = precision?.float ? undefined : precision?.act;
    const { range, grid: model } = this.input;
    if (this.operator.quantised) return statedGrid(operands, lowering, range, act);
    if (!isFloat(operands.x.type)) return exactGrid(operands, lowering, precision);
    if (!act) return { grid: undefined, zero: 0, scale: 1 };
    const own = typeof model === 'object' && dequantisedGrid(model, operands.x, lowering, act);
    if (own) return own;
    if (model) this.notify(requantisedNotice('input'));
    const grid = gridFor(this.seen, act);
    return { grid, zero: 0, scale: grid.scale, isCalibrated: true };
  }

  /** Quantises the weights. The result is cached by the identity of the tensors and the precision. */
  private prepareWeights(
    operands: Operands,
    lowering: Lowering,
    precision: Precision | undefined,
  ): Weights[] {
    const { w, wScale, wZero } = operands;
    const key = [w, wZero, wScale, lowering, precision];
    if (this.cached?.key.every((part, at) => part === key[at])) return this.cached.weights;
    const { cols, taps, perCol } = lowering.weights;
    const shape = [taps.length, cols];
    const { data: stated } = w;
    const format = precision?.float?.input;
    const floats = isFloat(w.type);
    const scaleAt = this.weightScale(operands, lowering, precision !== undefined && !format);
    const zeroAt =
      wZero && statedParameter(wZero, w.shape, lowering.weights, 'the zero point of its weights');
    const weights = lowering.groups.map(({ weight }): Weights => {
      const perColumn = (parameter: Parameter): Float64Array =>
        new Float64Array(cols).map((_, col) => parameter(weight + col * perCol));
      const scales = perColumn(scaleAt ?? (() => 1));
      const zeros = perColumn(zeroAt ?? (() => 0));
      const data = new Float64Array(checkedSize(shape));
      for (let tap = 0, at = 0; tap < taps.length; tap++) {
        for (let col = 0, from = weight + taps[tap]; col < cols; col++, from += perCol)
          // A column whose scale is zero holds only zeros.
          data[at++] = floats ? stated[from] / (scales[col] || 1) : stated[from] - zeros[col];
      }
      if (precision && !format)
        return quantiseWeights({ shape, data }, scaleAt && scales, precision);
      const rounded = format ? data.map((value) => format.round(value)) : data;
      return {
        shape,
        data: narrowed(rounded, !floats && !format),
        scales,
        offsets: NO_OFFSETS,
        pruned: 0,
      };
    });
    this.cached = { key, weights };
    return weights;
  }

  /** The weight scale that the model states, if any. Float weights need one only if they are to be quantised. */
  private weightScale(
    { w, wScale }: Operands,
    { weights: axes }: Lowering,
    toIntegers: boolean,
  ): Parameter | undefined {
    if (wScale) return statedParameter(wScale, w.shape, axes, 'the scale of its weights');
    if (!isFloat(w.type)) return () => 1;
    const grid = this.weightGrid;
    if (!toIntegers || !grid) return undefined;
    const own =
      grid === 'lost'
        ? undefined
        : parameterOver(grid.scale, w.shape, { ...axes, axis: grid.axisIn(w.shape.length) });
    if (!own) this.notify(requantisedNotice('weights'));
    return own;
  }
}
