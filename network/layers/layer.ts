// A node that runs on the array: how its operands become integers.
import { InputError } from '../../core/errors.js';
import type { Range } from '../../core/int-type.js';
import type { Inputs, Node } from '../graph.js';
import {
  type LayerOperator,
  type Lowering,
  LOWERINGS,
  type Operands,
} from '../operators/parts/lowering.js';
import { gathered, isFloat, stridedTable } from '../value.js';
import { buildEpilogue } from './epilogue.js';
import { dequantisedGrid, exactGrid, type InputGrid, statedGrid } from './input-grid.js';
import { isPerTensor, type Origin, type Origins } from './origins.js';
import { type Parameter, parameterOver, statedParameter } from './parameters.js';
import { Pass } from './pass.js';
import {
  gridFor,
  offsetInto,
  type Precision,
  quantiseWeights,
  rangeIn,
  type Weights,
} from './quantisation.js';

const NO_OFFSETS = Float64Array.of(0);

function requantised(operand: string): string {
  return `has scales for its ${operand} that the array cannot keep, and gets new ones. Its output will differ from the model's own`;
}

export class Layer {
  /** The inputs that float runs have seen, and then the grid that this calibrates. */
  seen: Range = { min: 0, max: 0 };
  private readonly operator: LayerOperator;
  private readonly input: Origin;
  private readonly weightGrid: Origin['grid'];
  private cached: { key: unknown[]; weights: Weights[] } | undefined;

  /** `notify` hears where the array departs from the model, as a clause about the layer. */
  constructor(
    readonly node: Node,
    origins: Origins,
    private readonly notify: (notice: string) => void,
  ) {
    this.operator = LOWERINGS.get(node.op) as LayerOperator;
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

  /** With no precision, it computes as the model says. */
  begin(inputs: Inputs, precision: Precision | undefined): Pass {
    const operands = this.operator.operands(inputs);
    const lowering = this.lower(inputs);
    const weights = this.weightsOf(operands, lowering, precision);
    const input = this.inputGrid(operands, lowering, precision);
    const { grid, zero } = input;
    const float = precision?.float;
    const offset = precision && !float && grid ? offsetInto(precision.act, grid, '--act-type') : 0;
    const rows = isFloat(operands.x.type) ? input.rows : undefined;
    return new Pass(
      operands.x.data,
      lowering,
      { grid, zero, rows, offset, float },
      weights,
      buildEpilogue(this.node, operands, lowering, { weights, input }),
    );
  }

  /** Notes a float input for the calibration. */
  observe([x, w]: Inputs): void {
    if (x.data.includes(NaN) || w.data.includes(NaN))
      this.notify('has a NaN among its operands, which an integer array takes as the least value');
    this.seen = rangeIn(x.data, this.seen);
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
    if (model) this.notify(requantised('input'));
    const grid = gridFor(this.seen, act);
    return { grid, zero: 0, scale: grid.scale };
  }

  /** Worked out again only for other tensors than last time. */
  private weightsOf(
    operands: Operands,
    lowering: Lowering,
    precision: Precision | undefined,
  ): Weights[] {
    const { w, wScale, wZero } = operands;
    const key = [w, wZero, wScale, lowering, precision];
    if (this.cached?.key.every((part, at) => part === key[at])) return this.cached.weights;
    const { cols, perTap, perCol } = lowering.weights;
    const shape = [lowering.taps.length, cols];
    const table = stridedTable(shape, [perTap, perCol]);
    const format = precision?.float?.input;
    const floats = isFloat(w.type);
    const scaleAt = this.weightScale(operands, lowering, precision !== undefined && !format);
    const zeroAt =
      wZero && statedParameter(wZero, w.shape, lowering.weights, 'the zero point of its weights');
    const weights = lowering.groups.map(({ weight }): Weights => {
      const ofColumns = (parameter: Parameter): Float64Array =>
        new Float64Array(cols).map((_, col) => parameter(weight + col * perCol));
      const scales = ofColumns(scaleAt ?? (() => 1));
      const zeros = ofColumns(zeroAt ?? (() => 0));
      // A column whose scale is zero holds only zeros.
      const data = gathered({ ...w, data: w.data.subarray(weight) }, table, shape).data.map(
        (value, at) => (floats ? value / (scales[at % cols] || 1) : value - zeros[at % cols]),
      );
      if (precision && !format)
        return quantiseWeights({ shape, data }, scaleAt && scales, precision);
      const rounded = format ? data.map((value) => format.round(value)) : data;
      return { shape, data: rounded, scales, offsets: NO_OFFSETS, pruned: 0 };
    });
    this.cached = { key, weights };
    return weights;
  }

  /** The model's own scale of the weights. Floats need one only if they are to become integers. */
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
    if (!own) this.notify(requantised('weights'));
    return own;
  }
}
