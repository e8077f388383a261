// The host's work after a layer's GEMMs: scaling, adding the bias, and converting to the output type.
import { InputError } from '../../core/errors.js';
import { parseType, type Range, rangeOf } from '../../core/int-type.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import { arrayOperatorOf } from '../operators/lookup.js';
import type { Lowering, Operands } from '../operators/parts/lowering.js';
import { broadcastsTo, broadcastTable, gathered, isInteger, type Value } from '../value.js';
import { toFixedPoint } from './fixed-point.js';
import type { InputGrid, RowScaling } from './input-grid.js';
import { isUniform } from './parameters.js';
import type { Weights } from './quantisation.js';

/** How sums become outputs. `factors` and `biases` have one array per GEMM, with one value per column. */
export interface Epilogue {
  type: string;
  factors: Float64Array[];
  biases: Float64Array[];
  /** Set if the input's rows differ in scale or zero point: a correction to the sum, and a factor, for each output element. */
  byPlace: Record<'corrections' | 'factors', Float64Array> | undefined;
  /** Gemm's beta × C, broadcast to the output's shape. */
  addend: Float64Array | undefined;
  /** Set for a requantised output. The bias is then added before the factor is applied. */
  saturation: (Range & { zero: number }) | undefined;
  /** Set if a requantised output is scaled as in TFLite: by `rescale`, with `factors` in fixed point. */
  fixedPoint: Record<'multipliers' | 'shifts', Int32Array[]> | undefined;
}

type Factor = (inputScale: number, weightScale: number) => number;

export function buildEpilogue(
  node: Node,
  operands: Operands,
  lowering: Lowering,
  { weights, input }: { weights: Weights[]; input: InputGrid },
): Epilogue {
  const { x, bias, addend, yScale, yZero } = operands;
  const operator = arrayOperatorOf(node);
  const factorOf = chooseFactor(node, yScale);
  const factors = weights.map(({ scales }) => scales.map((each) => factorOf(input.scale, each)));
  const biases = splitBias(bias, lowering);
  return {
    type: yZero?.type ?? operator?.outputType ?? x.type,
    factors,
    biases: bias && isInteger(bias.type) && !yZero ? scaleBiases(biases, factors) : biases,
    byPlace: input.rows && buildRowTerms(input.rows, lowering, weights, factorOf),
    addend: addend && expandAddend(addend, node.number('beta', 1), lowering),
    saturation: yZero && buildSaturation(node, yZero),
    fixedPoint: operator?.fixedPointFactor && splitFactors(factors),
  };
}

/** A fused activation narrows the type's range, by the attributes `min` and `max`. */
function buildSaturation(node: Node, zero: Value): Epilogue['saturation'] {
  const { min, max } = rangeOf(parseType(zero.type));
  return {
    min: node.number('min', min),
    max: node.number('max', max),
    zero: soleValue(zero, 'zero point'),
  };
}

function splitFactors(factors: Float64Array[]): Epilogue['fixedPoint'] {
  const split = factors.map((each) => Array.from(each, toFixedPoint));
  return {
    multipliers: split.map((each) => Int32Array.from(each, ({ multiplier }) => multiplier)),
    shifts: split.map((each) => Int32Array.from(each, ({ shift }) => shift)),
  };
}

function soleValue(parameter: Value, what: string): number {
  if (isUniform(parameter)) return parameter.data[0];
  throw new InputError(`its output has more than one ${what}. Quantise the output per tensor`);
}

function chooseFactor(node: Node, outputScale: Value | undefined): Factor {
  const alpha = node.number('alpha', 1);
  if (!outputScale) return (input, weight) => input * alpha * weight;
  const scale = soleValue(outputScale, 'scale');
  const own = arrayOperatorOf(node)?.fixedPointFactor;
  if (own) return (input, weight) => own(node, { input, weight, output: scale });
  return (input, weight) => Math.fround(Math.fround(Math.fround(alpha * input) * weight) / scale);
}

function splitBias(
  bias: Value | undefined,
  { groups, weights: { cols } }: Lowering,
): Float64Array[] {
  if (!bias) return groups.map(() => new Float64Array(cols));
  if (bias.data.length !== (groups.at(-1)?.channel ?? 0) + cols)
    throw new InputError(`its bias has ${bias.data.length} values, not one for each filter`);
  if (bias.shape.length === 2 && bias.shape[0] > 1)
    throw new InputError('its bias has a value for each row, and needs one for each column');
  return groups.map(({ channel }) => bias.data.slice(channel, channel + cols));
}

/** An integer bias is in the unit of the sums, and a float output has its bias added after the factor. */
function scaleBiases(biases: Float64Array[], factors: Float64Array[]): Float64Array[] {
  return biases.map((each, group) => each.map((bias, col) => bias * factors[group][col]));
}

function expandAddend(matrix: Value, beta: number, { shape }: Lowering): Float64Array | undefined {
  if (!broadcastsTo(matrix.shape, shape))
    throw new InputError(
      `its C of ${matrix.shape.join(' × ')} does not go with a product of ${shape.join(' × ')}`,
    );
  if (beta === 0) return undefined;
  return gathered(matrix, broadcastTable(matrix.shape, shape), shape).data.map(
    (value) => beta * value,
  );
}

/** Every row is sent to the array minus the first row's zero point, so each sum is off by the row's shift times the column's total weight. */
function buildRowTerms(
  { scaleAt, shiftAt }: RowScaling,
  { shape, groups, rows, outputs }: Lowering,
  weights: Weights[],
  factorOf: Factor,
): Epilogue['byPlace'] {
  const corrections = new Float64Array(sizeOf(shape));
  const factors = new Float64Array(corrections.length);
  groups.forEach(({ source, output }, group) => {
    const { data, scales } = weights[group];
    const totals = new Float64Array(scales.length);
    data.forEach((weight, at) => (totals[at % totals.length] += weight));
    rows.forEach((start, row) => {
      const scale = scaleAt(source + start);
      const shift = shiftAt(source + start);
      totals.forEach((total, col) => {
        const place = output + outputs.rows[row] + col * outputs.perCol;
        corrections[place] = -shift * total;
        factors[place] = factorOf(scale, scales[col]);
      });
    });
  });
  return { corrections, factors };
}
