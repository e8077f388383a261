// Backpropagation rules for each operator.
import { filled, type Tensor } from '../../core/tensor.js';
import { type Product, productOf } from '../../golden/product.js';
import type { Inputs, Node } from '../graph.js';
import type { Pass } from '../layers/pass.js';
import { ELEMENTWISE } from '../operators/elementwise.js';
import { Pool, reducedAxes } from '../operators/pools.js';
import { OPERATORS } from '../operators/registry.js';
import { broadcastTable, type Value } from '../value.js';

export interface Step {
  node: Node;
  inputs: Inputs;
  output: Value;
  /** The gradient of the loss by the output. */
  slope: Float64Array;
  /** The gradient by each input, to add to; absent where none is wanted. */
  into: (Float64Array | undefined)[];
}

export type Backward = (step: Step) => void;

/** A central difference of the scalar formula serves every operator, and is exact to about nine digits. */
const elementwise: Backward = ({ node, inputs, output, slope, into }) => {
  const formula = ELEMENTWISE[node.op]?.(node, inputs);
  if (!formula) return;
  const { operands, compute } = formula;
  const [x, y, z] = [0, 1, 2].map((at) => operands[Math.min(at, operands.length - 1)]);
  const [ofX, ofY, ofZ] = [x, y, z].map(({ shape, data }) =>
    data.length === slope.length ? undefined : broadcastTable(shape, output.shape),
  );
  operands.forEach(({ data }, which) => {
    const target = into[inputs.findIndex((input) => input?.data === data)];
    const table = [ofX, ofY, ofZ][which];
    const dx = Number(which === 0);
    const dy = Number(which === 1);
    const dz = Number(which === 2);
    for (let at = 0; target && at < slope.length; at++) {
      if (slope[at] === 0) continue;
      const a = x.data[ofX?.[at] ?? at];
      const b = y.data[ofY?.[at] ?? at];
      const c = z.data[ofZ?.[at] ?? at];
      const place = table?.[at] ?? at;
      const h = 1e-7 * Math.max(1, Math.abs(data[place]));
      const rise =
        compute(a + dx * h, b + dy * h, c + dz * h) - compute(a - dx * h, b - dy * h, c - dz * h);
      target[place] += (slope[at] * rise) / (2 * h);
    }
  });
};

const reshape: Backward = ({ slope, into: [target] }) => {
  for (let at = 0; target && at < slope.length; at++) target[at] += slope[at];
};

/** Runs the operator on the numbers of its input's places, which tells where each output came from. */
const move: Backward = ({ node, inputs, slope, into }) => {
  into.forEach((target, which) => {
    if (!target) return;
    const numbered = inputs.map((input, at) =>
      input?.type.startsWith('float')
        ? { ...filled(input.shape, (place) => (at === which ? place + 1 : 0)), type: 'float64' }
        : input,
    );
    const { data } = OPERATORS.get(node.op)?.run(node, numbered) as Value;
    data.forEach(
      (from, at) => from > 0 && Number.isInteger(from) && (target[from - 1] += slope[at]),
    );
  });
};

const pool: Backward = ({ node, inputs: [x], output, slope, into: [target] }) => {
  const { windows, source, counts } = new Pool(node, x);
  const { starts, taps, plane } = windows;
  const padded = new Float64Array(source.length);
  for (let at = 0; at < slope.length; at++) {
    const window = at % starts.length;
    const start = Math.floor(at / starts.length) * plane + starts[window];
    for (let tap = 0; tap < taps.length && slope[at] !== 0; tap++) {
      if (counts) padded[start + taps[tap]] += slope[at] / counts[window];
      else if (source[start + taps[tap]] === output.data[at]) {
        padded[start + taps[tap]] += slope[at];
        break;
      }
    }
  }
  windows.addInside(padded, target);
};

const reduce: Backward = ({ node, inputs, output, slope, into: [target] }) => {
  const [{ shape, data }] = inputs;
  const gone = reducedAxes(node, inputs);
  const table = broadcastTable(
    shape.map((length, axis) => (gone.includes(axis) ? 1 : length)),
    shape,
  );
  table.forEach((to, at) => {
    const share =
      node.op === 'GlobalMaxPool'
        ? Number(data[at] === output.data[to])
        : slope.length / data.length;
    if (target) target[at] += share * slope[to];
  });
};

const each = (ops: string, backward: Backward): [string, Backward][] =>
  ops.split(' ').map((op) => [op, backward]);

export const BACKWARD = new Map<string, Backward>([
  ...each(Object.keys(ELEMENTWISE).join(' '), elementwise),
  ...each('Reshape Flatten Squeeze Unsqueeze Identity Dropout', reshape),
  ...each('Transpose Concat Slice Pad Gather Expand', move),
  ...each('MaxPool AveragePool', pool),
  ...each('GlobalAveragePool GlobalMaxPool ReduceMean', reduce),
]);

/** A layer takes two more GEMMs on the way back. `round` gives an operand as `multiply` needs it. */
export function layerBackward(
  { node, inputs, output, slope, into }: Step,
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
    weights: { cols, perTap, perCol },
  } = pass.lowering;
  const [ofInput, ofWeights, ofBias] = into;
  const alpha = node.number('alpha', 1);
  const beta = node.number('beta', 1);
  const ofSource = windows ? new Float64Array(ofInput ? pass.source.length : 0) : ofInput;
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
      if (ofBias && windows) ofBias[start.channel + col] += total;
    }
    if (ofWeights) {
      const sums = multiply({ source, rows: taps, taps: rows, weights: slopes, float });
      scatter(
        sums,
        ofWeights.subarray(start.weight),
        strided(taps.length, perTap),
        strided(cols, perCol),
      );
    }
    if (!ofInput || !ofSource) return;
    const sums = multiply({ ...productOf(slopes, transposeOf(weights)), float });
    scatter(sums, ofSource.subarray(start.source), rows, taps);
  });
  if (ofSource) windows?.addInside(ofSource, ofInput);
  if (ofBias && !windows)
    broadcastTable(inputs[2].shape, output.shape).forEach(
      (to, at) => (ofBias[to] += beta * slope[at]),
    );
}

function strided(count: number, stride: number): Int32Array {
  const offsets = new Int32Array(count);
  for (let at = 0; at < count; at++) offsets[at] = at * stride;
  return offsets;
}

/** Adds a matrix to the places that its row's and its column's offsets give. */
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

const transposes = new WeakMap<Tensor, Tensor>();

function transposeOf(matrix: Tensor): Tensor {
  const [height, width] = matrix.shape;
  const turned =
    transposes.get(matrix) ??
    filled([width, height], (at) => matrix.data[(at % height) * width + Math.floor(at / height)]);
  transposes.set(matrix, turned);
  return turned;
}
