// Probabilistic grading: how likely each bit of the sum is to flip, and a forest on that.
import { meanOf, sumOf, times } from '../../../core/arrays.js';
import { GATES, type GateType, type Logic, ONE, ZERO } from '../../gates/logic.js';
import type { StuckNet } from './gate-batch.js';
import { magnitude, type Predictor, type Subject } from './predictor.js';
import { randomForest } from './trees.js';
import { biasGradients } from './twin.js';

/** The paper's P_tol: the chance that a defect stays within the noise margin. */
const TOLERANCE = 0.5;
const FOREST = { trees: 50, depth: 30 };

/** A net is rightly 0, rightly 1, or flipped. Net k's three chances begin at 3k. */
const FLIPPED = 2;

const tables = new Map<GateType, number[]>();

/** The output's state for each state of the inputs, counted in threes. A flip passes unless another input masks it. */
function tableOf(type: GateType, arity: number): number[] {
  const table =
    tables.get(type) ??
    times(3 ** arity, (states) => {
      // Eight lanes try both values of each flipped input.
      const [a, b, c] = [0xaa, 0xcc, 0xf0].map(
        (both, pin) => [0, 0xff, both][Math.floor(states / 3 ** pin) % 3],
      );
      const lanes = GATES[type](a, b, c) & 0xff;
      return lanes === 0 ? 0 : lanes === 0xff ? 1 : FLIPPED;
    });
  tables.set(type, table);
  return table;
}

/** Works out the nets after `first` that follow from it, or all. The inputs of a gate are taken as independent. */
function propagate({ gates }: Logic, chances: Float64Array, first?: number): Float64Array {
  const changed = new Uint8Array(gates.length).fill(
    1,
    first ?? 0,
    first === undefined ? undefined : first + 1,
  );
  for (let net = (first ?? 0) + 1; net < gates.length; net++) {
    const { type, inputs } = gates[net];
    if (!inputs.some((input) => changed[input])) continue;
    changed[net] = 1;
    chances.fill(0, 3 * net, 3 * net + 3);
    const table = tableOf(type, inputs.length);
    for (let states = 0; states < table.length; states++) {
      let chance = 1;
      for (let pin = 0, rest = states; pin < inputs.length; pin++, rest = (rest / 3) | 0)
        chance *= chances[3 * inputs[pin] + (rest % 3)];
      chances[3 * net + table[states]] += chance;
    }
    // Rounding would otherwise double at every gate.
    const total = chances[3 * net] + chances[3 * net + 1] + chances[3 * net + FLIPPED];
    for (let state = 0; state < 3; state++) chances[3 * net + state] /= total;
  }
  return chances;
}

/** With no fault, from how often each input bit is 1. */
export function signalChances({ batch: { logic }, operands }: Subject): Float64Array {
  const chances = new Float64Array(3 * logic.gates.length).map((_, at) => Number(at % 3 === 0));
  [chances[3 * ZERO], chances[3 * ONE], chances[3 * ONE + 1]] = [1, 0, 1];
  for (const [bus, words] of Object.entries(operands)) {
    logic.buses[bus].forEach((net, bit) => {
      const high = meanOf(Array.from(words, (word) => (word >> bit) & 1));
      chances.set([1 - high, high], 3 * net);
    });
  }
  return propagate(logic, chances);
}

/** F_E, F_W and F_FW, for a bias that pulls the net towards the fault's value. */
export function grades(
  { batch: { logic }, codes }: Subject,
  sound: Float64Array,
  { net, value }: StuckNet,
): number[] {
  const chances = sound.slice();
  chances[3 * net + FLIPPED] = (sound[3 * net + 1 - value] * (1 - TOLERANCE)) / 2;
  chances[3 * net + 1 - value] -= chances[3 * net + FLIPPED];
  propagate(logic, chances, net);
  const flips = logic.outputs.map((output) => chances[3 * output + FLIPPED]);
  const weighted = (weightOf: (bit: number) => number): number =>
    sumOf(flips.map((flip, bit) => flip * weightOf(bit)));
  return [weighted(() => 1), weighted((bit) => bit + 1), weighted((bit) => codes.harms[bit])];
}

export const grading: Predictor = {
  features(subject) {
    const sound = signalChances(subject);
    const slopes = biasGradients(subject);
    return subject.faults.map((fault, at) =>
      [...grades(subject, sound, fault), slopes[at]].map(magnitude),
    );
  },
  train(labels, threshold, random) {
    const examples = labels.map(({ features, accuracy }) => ({ features, target: accuracy }));
    const accuracyOf = randomForest(examples, FOREST, random);
    return (features) => (1 + threshold - accuracyOf(features)) / 2;
  },
};
