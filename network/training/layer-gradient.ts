// Backpropagation through a layer on the array, from its lowering.
import { filled, type Tensor } from '../../core/tensor.js';
import { describeProduct, type Product } from '../../golden/product.js';
import type { Pass } from '../layers/pass.js';
import type { GradientStep } from '../operators/operator.js';
import { broadcastTable } from '../value.js';

/** Takes two GEMMs per group, for the gradients of the weights and of the input. `round` converts an operand to the format of `multiply`. */
export function backpropagateLayer(
  { node, inputs, output, slope, into }: GradientStep,
  pass: Pass,
  {
    multiply,
    round,
  }: { multiply: (product: Product) => Float64Array; round: (value: number) => number },
): void {
  const {
    groups,
    rows,
    taps,
    windows,
    outputs,
    weights: { cols, taps: weightTaps, perCol },
  } = pass.lowering;
  const [inputSlope, weightSlope, biasSlope] = into;
  const alpha = node.number('alpha', 1);
  const beta = node.number('beta', 1);
  const sourceSlope = windows ? new Float64Array(inputSlope ? pass.source.length : 0) : inputSlope;
  pass.products.forEach(({ source, weights, float }, group) => {
    const start = groups[group];
    const slopes: Tensor = {
      shape: [rows.length, cols],
      data: new Float64Array(rows.length * cols),
    };
    for (let col = 0; col < cols; col++) {
      const first = start.output + col * outputs.perCol;
      let total = 0;
      for (let row = 0; row < rows.length; row++) {
        const value = slope[first + outputs.rows[row]];
        if (value === 0) continue;
        slopes.data[row * cols + col] = round(alpha * value);
        total += value;
      }
      if (biasSlope && windows) biasSlope[start.channel + col] += total;
    }
    if (weightSlope) {
      const sums = multiply({ source, rows: taps, taps: rows, weights: slopes, float });
      scatter(sums, weightSlope.subarray(start.weight), weightTaps, strided(cols, perCol));
    }
    if (!inputSlope || !sourceSlope) return;
    const sums = multiply({ ...describeProduct(slopes, transposeOnce(weights)), float });
    scatter(sums, sourceSlope.subarray(start.source), rows, taps);
  });
  if (sourceSlope) windows?.addInside(sourceSlope, inputSlope);
  if (biasSlope && !windows)
    broadcastTable(inputs[2].shape, output.shape).forEach(
      (to, at) => (biasSlope[to] += beta * slope[at]),
    );
}

function strided(count: number, stride: number): Int32Array {
  const offsets = new Int32Array(count);
  for (let at = 0; at < count; at++) offsets[at] = at * stride;
  return offsets;
}

/** Adds matrix[r][c] to into[rows[r] + cols[c]]. */
function scatter(
  matrix: Float64Array,
  into: Float64Array,
  rows: Int32Array,
  cols: Int32Array,
): void {
  for (let row = 0, at = 0; row < rows.length; row++) {
    const first = rows[row];
    for (let col = 0; col < cols.length; col++) into[first + cols[col]] += matrix[at++];
  }
}

const transposes = new WeakMap<Product['weights'], Tensor>();

function transposeOnce(matrix: Product['weights']): Tensor {
  const [height, width] = matrix.shape;
  const turned =
    transposes.get(matrix) ??
    filled([width, height], (at) => matrix.data[(at % height) * width + Math.floor(at / height)]);
  transposes.set(matrix, turned);
  return turned;
}
