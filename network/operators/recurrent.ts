// Recurrent layers. network/unroll.ts puts their products on the array; a node that it leaves runs on the host.
import { describeProduct, multiply } from '../../golden/product.js';
import { Node } from '../graph.js';
import { rounding, type Value } from '../value.js';
import * as activations from './activations.js';
import { Add, Max, Min, Mul, Sub } from './arithmetic.js';
import { Concat } from './concat-split.js';
import { Less, Where } from './logic.js';
import type { HostOperator } from './operator.js';
import {
  ACTIVATIONS,
  type Apply,
  type Cell,
  measureRecurrence,
  outputShape,
  spellOut,
  stateShape,
  type Term,
} from './parts/recurrence.js';
import { Reshape } from './reshapes.js';
import {
  among,
  before,
  FLAG,
  FLOAT,
  FLOATS,
  INT,
  INT32,
  like,
  optional,
  REALS,
  since,
  texts,
} from './signature.js';
import { Gather } from './slices.js';
import { Transpose } from './transpose.js';

const PARTS: Record<string, HostOperator> = {
  ...activations,
  Add,
  Concat,
  Gather,
  Less,
  Max,
  Min,
  Mul,
  Reshape,
  Sub,
  Transpose,
  Where,
};

function multiplyOnHost([x, w]: Value[]): Value {
  const [depth, cols] = w.shape;
  const sums = multiply(
    describeProduct({ shape: [x.data.length / depth, depth], data: x.data }, w),
  );
  return { shape: x.shape.with(-1, cols), type: x.type, data: sums.map(rounding(x.type)) };
}

function applyOnHost(opset: number): Apply {
  return (op, terms, { attributes = {} } = {}) => {
    const inputs = terms as Value[];
    if (op === 'MatMul') return multiplyOnHost(inputs);
    return PARTS[op].run(new Node(op, op, [], [op], opset, attributes), inputs) as Value;
  };
}

function recurrent(
  cell: Cell,
  own: Partial<Pick<HostOperator, 'inputs' | 'attributes'>> = {},
): HostOperator {
  return {
    group: 'Recurrent',
    inputs: {
      X: REALS,
      W: like(0),
      R: like(0),
      B: optional(like(0)),
      sequence_lens: optional(INT32),
      initial_h: optional(like(0)),
      ...own.inputs,
    },
    attributes: {
      activations: texts((name) => ACTIVATIONS.has(name)),
      activation_alpha: FLOATS,
      activation_beta: FLOATS,
      clip: FLOAT,
      direction: among('forward', 'reverse', 'bidirectional'),
      hidden_size: INT,
      layout: since(14, FLAG),
      // It says only whether the first output may be left out.
      output_sequence: before(7, FLAG),
      ...own.attributes,
    },
    outputs: 1 + cell.states,
    cell,
    shape: (node, inputs, output) =>
      (output === 0 ? outputShape : stateShape)(node, measureRecurrence(cell, node, inputs)),
    run(node, inputs) {
      const sizes = measureRecurrence(cell, node, inputs);
      const apply = applyOnHost(node.opset);
      return spellOut({
        cell,
        node,
        apply,
        inputs: [...inputs],
        sizes,
        type: inputs[0].type,
      }) as Value[];
    },
  };
}

export const RNN = recurrent({
  gates: 1,
  activations: ['Tanh'],
  states: 1,
  prepare(pass) {
    const recur = pass.prepareProduct('R');
    return (input, [hidden], label) => [
      pass.open(0, pass.apply('Add', [input, recur(hidden, label)])),
    ];
  },
});

/** The gates are in the order update, reset, candidate. If the reset comes before the candidate's product, a step takes two products. */
const GRU_CELL: Cell = {
  gates: 3,
  activations: ['Sigmoid', 'Tanh'],
  states: 1,
  prepare(pass) {
    const { apply, node } = pass;
    const recurCandidate = node.number('linear_before_reset', 0)
      ? undefined
      : pass.prepareProduct('R', 2, 1);
    const recur = pass.prepareProduct('R', 0, recurCandidate ? 2 : 3);
    return (input, [hidden], label) => {
      const sums = recur(hidden, label);
      const open = (which: number, gate: number, recurred = pass.gates(sums, 1, gate)): Term =>
        pass.open(which, apply('Add', [pass.gates(input, 1, gate), recurred]));
      const update = open(0, 0);
      const reset = open(0, 1);
      const recurred = recurCandidate
        ? recurCandidate(apply('Mul', [reset, hidden]), `${label}/candidate`)
        : apply('Mul', [reset, pass.gates(sums, 1, 2)]);
      const fresh = apply('Mul', [apply('Sub', [pass.constant(1), update]), open(1, 2, recurred)]);
      return [apply('Add', [fresh, apply('Mul', [update, hidden])])];
    };
  },
};

export const GRU = recurrent(GRU_CELL, { attributes: { linear_before_reset: since(3, FLAG) } });

/** The gates are in the order input, output, forget, candidate. The first three may have peepholes, which see the cell. */
const LSTM_CELL: Cell = {
  gates: 4,
  activations: ['Sigmoid', 'Tanh', 'Tanh'],
  states: 2,
  prepare(pass) {
    const { apply, node } = pass;
    const recur = pass.prepareProduct('R');
    const all = pass.own(7);
    const peepholes = [0, 1, 2].map((gate) => all && pass.gates(all, 0, gate));
    return (input, [hidden, cell], label) => {
      const sums = apply('Add', [input, recur(hidden, label)]);
      const open = (gate: number, seen: Term): Term => {
        const sum = pass.gates(sums, 1, gate);
        const peephole = peepholes[gate];
        return pass.open(0, peephole ? apply('Add', [sum, apply('Mul', [peephole, seen])]) : sum);
      };
      const admit = open(0, cell);
      const keep = node.number('input_forget', 0)
        ? apply('Sub', [pass.constant(1), admit])
        : open(2, cell);
      const candidate = pass.open(1, pass.gates(sums, 1, 3));
      const next = apply('Add', [apply('Mul', [keep, cell]), apply('Mul', [admit, candidate])]);
      return [apply('Mul', [open(1, next), pass.activate(2, next)]), next];
    };
  },
};

export const LSTM = recurrent(LSTM_CELL, {
  inputs: { initial_c: optional(like(0)), P: optional(like(0)) },
  attributes: { input_forget: FLAG },
});
