// The neural twin predictor of Chaudhuri, Talukdar and Chakrabarty: models each gate by a small
// neural network, and a fault by a bias on its net.
import { times } from '../../../core/arrays.js';
import { Random } from '../../../core/random.js';
import { GATES, type GateType } from '../../gates/logic.js';
import { Perceptron } from './perceptron.js';
import { magnitude, type Predictor, type Subject } from './predictor.js';
import { decisionTree } from './trees.js';

const CELL_STEPS = 2000;
const GRADIENT_USES = 512;
const TREE_DEPTH = 3;

/** For each row of a gate's truth table: the network's output, and its gradient for each input. */
export type CellNet = { output: number; slopes: number[] }[];

const cellNets = new Map<GateType, CellNet>();

/**
 * Trains the network for one gate type. It also learns to interpolate between the truth table's
 * rows: trained on the rows alone it would saturate, and no gradient would cross a PE.
 */
export function cellNet(type: GateType, arity: number): CellNet {
  const known = cellNets.get(type);
  if (known) return known;
  const random = new Random(1);
  const rows = times(2 ** arity, (row) => times(arity, (pin) => (row >> pin) & 1));
  const interpolate = (point: number[]): number =>
    rows.reduce(
      (sum, row) =>
        sum +
        row.reduce(
          (share, bit, pin) => share * (bit ? point[pin] : 1 - point[pin]),
          GATES[type](row[0], row[1], row[2]) & 1,
        ),
      0,
    );
  const network = new Perceptron([arity, 8, 8, 1], random);
  for (let step = 0; step < CELL_STEPS; step++) {
    for (const point of times(8, () => times(arity, () => 1.6 * random.uniform() - 0.3)))
      network.backward([network.forward(point)[0] - interpolate(point)]);
    network.update(0.03 * (1 - step / CELL_STEPS));
  }
  const net = rows.map((row) => ({
    output: network.forward(row)[0],
    slopes: network.backward([1], false),
  }));
  cellNets.set(type, net);
  return net;
}

const gradients = new WeakMap<Subject, number[]>();

/**
 * For each fault, the mean absolute gradient of the sum with respect to a bias on the fault's net.
 * A use in which the net already has the fault's value adds 0, because the bias is clipped.
 */
export function biasGradients(subject: Subject): number[] {
  const known = gradients.get(subject);
  if (known) return known;
  const { batch, codes, operands, faults } = subject;
  const { gates, outputs } = batch.logic;
  const sums = batch.run(operands);
  const totals = new Float64Array(2 * gates.length);
  const uses = Math.min(GRADIENT_USES, sums.length);
  for (let use = 0; use < uses; use++) {
    const values = batch.netsAt(operands, use);
    const slopes = new Float64Array(gates.length);
    codes
      .slopes(codes.decodeSum(sums[use]))
      .forEach((slope, bit) => (slopes[outputs[bit]] = slope));
    for (let net = gates.length - 1; net >= 0; net--) {
      const { type, inputs } = gates[net];
      totals[2 * net + 1 - values[net]] += Math.abs(slopes[net]) / uses;
      if (inputs.length === 0) continue;
      const row = inputs.reduce((index, input, pin) => index | (values[input] << pin), 0);
      cellNet(type, inputs.length)[row].slopes.forEach(
        (slope, pin) => (slopes[inputs[pin]] += slope * slopes[net]),
      );
    }
  }
  const found = faults.map(({ net, value }) => totals[2 * net + value]);
  gradients.set(subject, found);
  return found;
}

export const twin: Predictor = {
  /**
   * The twin rounds each net, so with a bias of ±1 it equals the gates with a stuck net. The error
   * is therefore measured on the gates, which are faster.
   */
  features(subject) {
    const { batch, codes, operands, faults } = subject;
    const faultFree = batch.run(operands);
    const slopes = biasGradients(subject);
    return faults.map((fault, at) => {
      const sums = batch.run(operands, fault);
      let squares = 0;
      for (let use = 0; use < sums.length; use++)
        if (sums[use] !== faultFree[use])
          squares += (codes.decodeSum(sums[use]) - codes.decodeSum(faultFree[use])) ** 2;
      return [squares / sums.length, slopes[at]].map(magnitude);
    });
  },
  train: (labels, threshold) =>
    decisionTree(
      labels.map(({ features, accuracy }) => ({ features, target: Number(accuracy < threshold) })),
      TREE_DEPTH,
    ),
};
