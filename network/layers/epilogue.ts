// What the host does with a layer's sums: the scales, the bias and the output's type.
import { InputError } from '../../core/errors.js';
import { parseType, type Range, rangeOf } from '../../core/int-type.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import type { Lowering, Operands } from '../operators/parts/lowering.js';
import { broadcastsTo, broadcastTable, gathered, type Value } from '../value.js';
import type { InputGrid, RowScaling } from './input-grid.js';
import { isUniform } from './parameters.js';
import type { Weights } from './quantisation.js';

/** How sums become outputs. `factors` and `biases` have an array a product, with a value a column. */
export interface Epilogue {
  type: string;
  factors: Float64Array[];
  biases: Float64Array[];
  /** Where the input's rows differ in scale or zero point: what to add to the sum at each place of the output, and its factor. */
  byPlace: Record<'corrections' | 'factors', Float64Array> | undefined;
  /** A value to add at each place of the output. */
  addend: Float64Array | undefined;
  /** For an integer output, to whose sums the bias is added before the factor. */
  saturation: (Range & { zero: number }) | undefined;
}

type Factor = (inputScale: number, weightScale: number) => number;

export function buildEpilogue(
  node: Node,
  operands: Operands,
  lowering: Lowering,
  { weights, input }: { weights: Weights[]; input: InputGrid },
): Epilogue {
  const { x, bias, yScale, yZero } = operands;
  const isGemm = node.op === 'Gemm';
  const factorOf = factorFor(node, yScale);
  return {
    type: yZero?.type ?? (node.op.endsWith('Integer') ? 'int32' : x.type),
    factors: weights.map(({ scales }) => scales.map((each) => factorOf(input.scale, each))),
    biases: biasesOf(isGemm ? undefined : bias, lowering),
    byPlace: input.rows && placeTerms(input.rows, lowering, weights, factorOf),
    addend: isGemm && bias ? addendOf(bias, node.number('beta', 1), lowering) : undefined,
    saturation: yZero && {
      ...rangeOf(parseType(yZero.type)),
      zero: soleValue(yZero, 'zero point'),
    },
  };
}

function soleValue(parameter: Value, what: string): number {
  if (isUniform(parameter)) return parameter.data[0];
  throw new InputError(`its output has more than one ${what}. Quantise the output per tensor`);
}

function factorFor(node: Node, outputScale: Value | undefined): Factor {
  const alpha = node.number('alpha', 1);
  if (!outputScale) return (input, weight) => input * alpha * weight;
  const scale = soleValue(outputScale, 'scale');
  return (input, weight) => Math.fround(Math.fround(input * weight) / scale);
}

function biasesOf(
  bias: Value | undefined,
  { groups, weights: { cols } }: Lowering,
): Float64Array[] {
  if (!bias) return groups.map(() => new Float64Array(cols));
  if (bias.data.length !== groups.length * cols)
    throw new InputError(`its bias has ${bias.data.length} values, not one for each filter`);
  return groups.map(({ channel }) => bias.data.slice(channel, channel + cols));
}

function addendOf(matrix: Value, beta: number, { shape }: Lowering): Float64Array | undefined {
  if (!broadcastsTo(matrix.shape, shape))
    throw new InputError(
      `its C of ${matrix.shape.join(' × ')} does not go with a product of ${shape.join(' × ')}`,
    );
  if (beta === 0) return undefined;
  return gathered(matrix, broadcastTable(matrix.shape, shape), shape).data.map(
    (value) => beta * value,
  );
}

/** The array takes every row less the first row's zero point, so a row's shift times a column's total is left over. */
function placeTerms(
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
