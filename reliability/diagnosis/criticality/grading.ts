// The probabilistic grading predictor of Chaudhuri, Talukdar and Chakrabarty: estimates how likely
// each bit of the sum is to flip, and trains a random forest on those estimates.
import { meanOf, sumOf, times } from '../../../core/arrays.js';
import { GATES, type GateType, type Logic, ONE, ZERO } from '../../gates/logic.js';
import type { StuckNet } from './gate-batch.js';
import { magnitude, type Predictor, type Subject } from './predictor.js';
import { randomForest } from './trees.js';
import { biasGradients } from './twin.js';

/** The paper's P_tol: the probability that a defect stays within the noise margin. */
const TOLERANCE = 0.5;
const FOREST = { trees: 50, depth: 30 };

/** A net has three states: correct 0, correct 1, or flipped. Net k's probabilities start at 3k. */
const FLIPPED = 2;

const tables = new Map<GateType, number[]>();

/**
 * Returns a gate's output state for each combination of input states, indexed in base 3. A flip
 * propagates unless another input masks it.
 */
function buildStateTable(type: GateType, arity: number): number[] {
  const table =
    tables.get(type) ??
    times(3 ** arity, (states) => {
      // The eight bit lanes try both values of each flipped input.
      const [a, b, c] = [0xaa, 0xcc, 0xf0].map(
        (both, pin) => [0, 0xff, both][Math.floor(states / 3 ** pin) % 3],
      );
      const lanes = GATES[type](a, b, c) & 0xff;
      return lanes === 0 ? 0 : lanes === 0xff ? 1 : FLIPPED;
    });
  tables.set(type, table);
  return table;
}

/**
 * Updates the state probabilities of the fan-out cone of net `first`, or of all nets. Treats the
 * inputs of a gate as independent.
 */
function propagate({ gates }: Logic, probabilities: Float64Array, first?: number): Float64Array {
  const changed = new Uint8Array(gates.length).fill(
    1,
    first ?? 0,
    first === undefined ? undefined : first + 1,
  );
  for (let net = (first ?? 0) + 1; net < gates.length; net++) {
    const { type, inputs } = gates[net];
    if (!inputs.some((input) => changed[input])) continue;
    changed[net] = 1;
    probabilities.fill(0, 3 * net, 3 * net + 3);
    const table = buildStateTable(type, inputs.length);
    for (let states = 0; states < table.length; states++) {
      let probability = 1;
      for (let pin = 0, rest = states; pin < inputs.length; pin++, rest = (rest / 3) | 0)
        probability *= probabilities[3 * inputs[pin] + (rest % 3)];
      probabilities[3 * net + table[states]] += probability;
    }
    // Normalise, or the rounding error would double at every gate.
    const total =
      probabilities[3 * net] + probabilities[3 * net + 1] + probabilities[3 * net + FLIPPED];
    for (let state = 0; state < 3; state++) probabilities[3 * net + state] /= total;
  }
  return probabilities;
}

/** Computes the fault-free state probabilities from how often each input bit is 1. */
export function signalProbabilities({ batch: { logic }, operands }: Subject): Float64Array {
  const probabilities = new Float64Array(3 * logic.gates.length).map((_, at) =>
    Number(at % 3 === 0),
  );
  probabilities[3 * ZERO] = 1;
  probabilities.set([0, 1], 3 * ONE);
  for (const [bus, words] of Object.entries(operands)) {
    logic.buses[bus].forEach((net, bit) => {
      const high = meanOf(Array.from(words, (word) => (word >> bit) & 1));
      probabilities.set([1 - high, high], 3 * net);
    });
  }
  return propagate(logic, probabilities);
}

/**
 * Computes the paper's grades F_E, F_W and F_FW, for a bias that pulls the net towards the fault's
 * value.
 */
export function grades(
  { batch: { logic }, codes }: Subject,
  faultFree: Float64Array,
  { net, value }: StuckNet,
): number[] {
  const probabilities = faultFree.slice();
  probabilities[3 * net + FLIPPED] = (faultFree[3 * net + 1 - value] * (1 - TOLERANCE)) / 2;
  probabilities[3 * net + 1 - value] -= probabilities[3 * net + FLIPPED];
  propagate(logic, probabilities, net);
  const flips = logic.outputs.map((output) => probabilities[3 * output + FLIPPED]);
  const weighted = (weightOf: (bit: number) => number): number =>
    sumOf(flips.map((flip, bit) => flip * weightOf(bit)));
  return [weighted(() => 1), weighted((bit) => bit + 1), weighted((bit) => codes.bitWeights[bit])];
}

export const grading: Predictor = {
  features(subject) {
    const faultFree = signalProbabilities(subject);
    const gradients = biasGradients(subject);
    return subject.faults.map((fault, at) =>
      [...grades(subject, faultFree, fault), gradients[at]].map(magnitude),
    );
  },
  train(labels, threshold, random) {
    const examples = labels.map(({ features, accuracy }) => ({ features, target: accuracy }));
    const accuracyOf = randomForest(examples, FOREST, random);
    return (features) => (1 + threshold - accuracyOf(features)) / 2;
  },
};
