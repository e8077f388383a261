// Einsum, for the equations that are products of two tensors. They run on the array, with no transposition.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import type { Node } from '../graph.js';
import { stridedTable, stridesOf } from '../value.js';
import type { LayerSizes, Lowering } from './parts/lowering.js';
import { mismatch, onArray } from './parts/on-array.js';
import { like, NUMBERS, required, text } from './signature.js';

/** The left operand's, the right one's and the output's subscripts, with `.` for an ellipsis. Undefined if they are not a product's. */
function parseEquation(equation: string): string[] | undefined {
  const term = '([a-zA-Z]*(?:\\.{3}[a-zA-Z]*)?)';
  const match = new RegExp(`^${term},${term}(?:->${term})?$`).exec(equation.replaceAll(' ', ''));
  if (!match) return undefined;
  const [x, w, stated] = match.slice(1).map((each?: string) => each?.replace('...', '.'));
  const both = [...`${x}${w}`];
  const once = both.filter(
    (label) => label === '.' || both.indexOf(label) === both.lastIndexOf(label),
  );
  const terms = [x, w, stated ?? [...new Set(once)].sort().join('')] as string[];
  // A label in one term alone is a sum of one operand, and a repeated one is a diagonal.
  const isShared = (label: string): boolean =>
    terms.filter((each) => each.includes(label)).length > 1;
  const isProduct = terms.every(
    (each) => new Set(each).size === each.length && [...each].every(isShared),
  );
  return isProduct ? terms : undefined;
}

/** A label for each axis of the operands and the output. An ellipsis's axes are numbered from its last. */
function labelAxes(node: Node, x: number[], w: number[]): string[][] {
  const terms = parseEquation(node.text('equation', '')) as string[];
  const spans = [x, w].map(({ length }, at) => length - terms[at].replace('.', '').length);
  const labels = terms.map((term, at) => {
    const span = spans.at(at) ?? Math.max(...spans);
    return [...term].flatMap((label) =>
      label === '.' ? times(span, (axis) => `.${span - axis}`) : label,
    );
  });
  if (labels[0].length !== x.length || labels[1].length !== w.length)
    throw new InputError(
      `its equation does not go with inputs of ${x.join(' × ')} and ${w.join(' × ')}`,
    );
  return labels;
}

/** The labels that only the weights and the output have are the columns, as far as they lie side by side in both. */
function chooseColumns([x, w, y]: string[][]): string[] {
  const free = w.filter((label) => !x.includes(label));
  const adjoins = (label: string, at: number): boolean =>
    at === free.length - 1 ||
    [w, y].every((labels) => labels[labels.indexOf(label) + 1] === free[at + 1]);
  return free.slice(free.findLastIndex((label, at) => !adjoins(label, at)) + 1);
}

interface Plan extends Record<'summed' | 'down' | 'across' | 'batch', string[]> {
  labels: string[][];
  lengthOf: (label: string) => number;
  shape: number[];
}

/** Sorts the labels by their part in the GEMMs: `down` are those of the rows, and `across` those of the columns. */
function planProduct(node: Node, x: number[], w: number[]): Plan {
  const labels = labelAxes(node, x, w);
  const [xLabels, wLabels, yLabels] = labels;
  const lengthOf = (label: string): number => {
    const [inX, inW] = [x, w].map((shape, at) => shape[labels[at].indexOf(label)]);
    const broadcasts = yLabels.includes(label) && (inX === 1 || inW === 1);
    if (inX === undefined || inW === undefined || inX === inW) return inX ?? inW;
    if (broadcasts) return inX * inW;
    throw mismatch(x, w);
  };
  const summed = xLabels.filter((label) => !yLabels.includes(label));
  const down = xLabels.filter((label) => !wLabels.includes(label));
  const across = chooseColumns(labels);
  const batch = yLabels.filter((label) => !down.includes(label) && !across.includes(label));
  return { labels, lengthOf, shape: yLabels.map(lengthOf), summed, down, across, batch };
}

function measure(node: Node, x: number[], w: number[]): LayerSizes {
  const { lengthOf, shape, summed, down, across, batch } = planProduct(node, x, w);
  const [m, k, cols, groups] = [down, summed, across, batch].map((each) =>
    sizeOf(each.map(lengthOf)),
  );
  return { shape, m, k, cols, groups };
}

function lower(node: Node, x: number[], w: number[]): Lowering {
  const { labels, lengthOf, shape, summed, down, across, batch } = planProduct(node, x, w);
  const [xLabels, wLabels] = labels;
  const tabulate = (over: string[]): Int32Array[] =>
    [x, w, shape].map((own, at) => {
      const axes = over.map((label) => labels[at].indexOf(label));
      return stridedTable(
        over.map(lengthOf),
        axes.map((axis) => (own[axis] > 1 ? stridesOf(own)[axis] : 0)),
      );
    });
  const [taps, weightTaps] = tabulate(summed);
  const [rows, , outputRows] = tabulate(down);
  const [, weightCols, outputCols] = tabulate(across);
  const [sources, weights, outputs] = tabulate(batch);
  const axesOf = (own: string[]): Lowering['input'] => ({
    axis: 0,
    summed: summed.map((label) => own.indexOf(label)),
  });
  return {
    shape,
    groups: times(sources.length, (at) => ({
      source: sources[at],
      weight: weights[at],
      output: outputs[at],
      channel: 0,
    })),
    rows,
    taps,
    input: axesOf(xLabels),
    weights: {
      ...axesOf(wLabels),
      axis: wLabels.indexOf(across[across.length - 1]),
      cols: weightCols.length,
      taps: weightTaps,
      perCol: weightCols.at(1) ?? 1,
    },
    outputs: { rows: outputRows, perCol: outputCols.at(1) ?? 1 },
  };
}

export const Einsum = onArray(
  {
    attributes: { equation: required(text((equation) => parseEquation(equation) !== undefined)) },
    lower,
    measure,
    inputChannelAxis: (_, rank) => rank - 1,
    outputChannelAxis: (rank) => rank - 1,
    hasOneMatrix: () => false,
  },
  { inputs: { A: NUMBERS, B: like(0) }, operands: ([x, w]) => ({ x, w }), trainable: true },
);
