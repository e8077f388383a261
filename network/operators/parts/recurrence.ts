// Spells a recurrent node out in simpler operators. The same steps either become nodes of a graph, whose
// products run on the array, or are computed at once on the host.
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import { counted } from '../../../core/wording.js';
import type { Node } from '../../graph.js';
import { allocate, scalar, steps, type Value, vector } from '../../value.js';
import type { ShapedInputs } from './shapes.js';

/** A tensor's name in a graph, or its values. */
export type Term = string | Value;

/** Applies an operator. `label` names a product in reports. */
export type Apply = (
  op: string,
  inputs: Term[],
  options?: { attributes?: Node['attributes']; label?: string },
) => Term;

/** What sets LSTM, GRU and RNN apart. */
export interface Cell {
  gates: number;
  /** The default activations of one direction. */
  activations: string[];
  /** The number of tensors in the state. The first is the hidden state, which is also the output. */
  states: number;
  /** Returns a function that gives the next state, from the step's input times W plus its bias. */
  prepare: (pass: Direction) => (input: Term, state: Term[], label: string) => Term[];
}

/** The activations that are implemented, and the parameters that each takes from the node's lists. */
export const ACTIVATIONS = new Map([
  ['Relu', []],
  ['Sigmoid', []],
  ['Softplus', []],
  ['Tanh', []],
  ['Elu', ['alpha']],
  ['LeakyRelu', ['alpha']],
  ['HardSigmoid', ['alpha', 'beta']],
]);

export type RecurrentSizes = Record<'length' | 'batch' | 'hidden' | 'directions', number>;

const isBatchFirst = (node: Node): boolean => node.number('layout', 0) === 1;

export function stateShape(node: Node, { batch, hidden, directions }: RecurrentSizes): number[] {
  return isBatchFirst(node) ? [batch, directions, hidden] : [directions, batch, hidden];
}

export function outputShape(node: Node, sizes: RecurrentSizes): number[] {
  return stateShape(node, sizes).toSpliced(isBatchFirst(node) ? 1 : 0, 0, sizes.length);
}

/** Checks the shapes of all the node's inputs against each other. */
export function measureRecurrence(cell: Cell, node: Node, inputs: ShapedInputs): RecurrentSizes {
  const [{ shape }, , recurrent] = inputs;
  if (shape.length !== 3 || shape.includes(0))
    throw new InputError(`its input of ${shape.join(' × ')} is not a batch of sequences`);
  const [length, batch] = isBatchFirst(node) ? [shape[1], shape[0]] : shape;
  const hidden = node.number('hidden_size', recurrent.shape[2]);
  const directions = node.text('direction', '') === 'bidirectional' ? 2 : 1;
  const sizes = { length, batch, hidden, directions };
  const needed = directions * cell.activations.length;
  const listed = node.texts('activations')?.length ?? needed;
  // RNN's default list in the specification has two entries, even for one direction.
  if (listed !== needed && listed !== 2 * cell.activations.length)
    throw new InputError(`it has ${counted(listed, 'activation')}, and needs ${needed}`);
  const width = cell.gates * hidden;
  const wanted = {
    X: shape,
    W: [directions, width, shape[2]],
    R: [directions, width, hidden],
    B: [directions, 2 * width],
    sequence_lens: [batch],
    initial_h: stateShape(node, sizes),
    initial_c: stateShape(node, sizes),
    P: [directions, 3 * hidden],
  };
  for (const [at, [name, own]] of Object.entries(wanted).entries()) {
    const given = inputs.at(at)?.shape ?? own;
    if (given.join() !== own.join())
      throw new InputError(`its ${name} is ${given.join(' × ')}, and must be ${own.join(' × ')}`);
  }
  return sizes;
}

export interface Recurrence {
  cell: Cell;
  node: Node;
  apply: Apply;
  /** An omitted input is undefined. */
  inputs: (Term | undefined)[];
  sizes: RecurrentSizes;
  type: string;
}

/** The activations of all directions, each with its attributes. */
function listActivations({ cell, node, sizes }: Recurrence): [string, Node['attributes']][] {
  const defaults = times(sizes.directions, () => cell.activations).flat();
  const names = node.texts('activations') ?? defaults;
  const left = new Map(
    ['alpha', 'beta'].map((key) => [key, [...(node.numbers(`activation_${key}`) ?? [])]]),
  );
  return names.map((name) => {
    const taken = ACTIVATIONS.get(name)?.map((key) => [key, left.get(key)?.shift()] as const) ?? [];
    return [name, Object.fromEntries(taken.filter(([, value]) => value !== undefined))];
  });
}

/** One pass over the sequence, with the weights of its direction. */
export class Direction {
  readonly node: Node;
  readonly apply: Apply;
  private readonly activations: [string, Node['attributes']][];

  constructor(
    private readonly whole: Recurrence,
    private readonly index: number,
  ) {
    this.node = whole.node;
    this.apply = whole.apply;
    this.activations = listActivations(whole).slice(index * whole.cell.activations.length);
  }

  constant(value: number): Value {
    return scalar(value, this.whole.type);
  }

  private pick(tensor: Term, index: number, axis = 0): Term {
    return this.apply('Gather', [tensor, scalar(index, 'int64')], { attributes: { axis } });
  }

  /** This direction's part of one of the node's inputs. */
  own(input: number, axis = 0): Term | undefined {
    const tensor = this.whole.inputs[input];
    return tensor && this.pick(tensor, this.index, axis);
  }

  /** The part of an axis that belongs to `count` gates, from the gate `first` on. */
  gates(tensor: Term, axis: number, first: number, count = 1): Term {
    const { hidden } = this.whole.sizes;
    const places = vector(steps(count * hidden, 1, first * hidden));
    return this.apply('Gather', [tensor, places], { attributes: { axis } });
  }

  /** Returns a function that multiplies by some gates' weights in W or R, and adds their bias. */
  prepareProduct(
    which: 'W' | 'R',
    first = 0,
    count = this.whole.cell.gates,
  ): (x: Term, label: string) => Term {
    const { apply } = this;
    const rows = this.gates(this.own(which === 'W' ? 1 : 2) as Term, 0, first, count);
    const weights = apply('Transpose', [rows]);
    const biases = this.own(3);
    const bias =
      biases && this.gates(biases, 0, first + (which === 'W' ? 0 : this.whole.cell.gates), count);
    return (x, label) => {
      const product = apply('MatMul', [x, weights], { label });
      return bias ? apply('Add', [product, bias]) : product;
    };
  }

  activate(which: number, x: Term): Term {
    const [op, attributes] = this.activations[which];
    return this.apply(op, [x], { attributes });
  }

  /** Activates a gate's sum, after the node's `clip` has bounded it. */
  open(which: number, sum: Term): Term {
    const { apply } = this;
    const limit = this.node.number('clip', Infinity);
    if (limit === Infinity) return this.activate(which, sum);
    return this.activate(
      which,
      apply('Min', [apply('Max', [sum, this.constant(-limit)]), this.constant(limit)]),
    );
  }

  /** Returns a function that takes `next` in the samples whose sequences reach this step, and else `kept`. */
  private prepareChoice(step: number): (next: Term, kept: Term) => Term {
    const { apply } = this;
    const lengths = this.whole.inputs[4];
    if (!lengths) return (next) => next;
    const reaches = apply('Less', [
      scalar(step, 'int32'),
      apply('Reshape', [lengths, vector([-1, 1])]),
    ]);
    return (next, kept) => apply('Where', [reaches, next, kept]);
  }

  /** `x` has the steps first. Returns the hidden state of every step, and then the last state. */
  run(x: Term): Term[] {
    const { apply, node, index } = this;
    const { cell, sizes, type } = this.whole;
    const { length, hidden } = sizes;
    const backward = index === 1 || node.text('direction', '') === 'reverse';
    const prefix = backward ? 'reverse/' : '';
    const products = this.prepareProduct('W')(x, `${prefix}input`);
    const advance = cell.prepare(this);
    const zeros = allocate([1, hidden], type);
    let state = times(cell.states, (at) => this.own(5 + at, isBatchFirst(node) ? 1 : 0) ?? zeros);
    const outputs = new Array<Term>(length);
    for (const step of backward ? steps(length, 1).reverse() : steps(length, 1)) {
      const choose = this.prepareChoice(step);
      const next = advance(this.pick(products, step), state, `${prefix}step${step}`);
      outputs[step] = choose(next[0], zeros);
      state = state.map((kept, at) => choose(next[at], kept));
    }
    return [
      apply('Reshape', [
        apply('Concat', outputs, { attributes: { axis: 0 } }),
        vector([length, 1, -1, hidden]),
      ]),
      ...state.map((last) => apply('Reshape', [last, vector([1, -1, hidden])])),
    ];
  }
}

/** Returns the node's outputs. */
export function spellOut(whole: Recurrence): Term[] {
  const { node, apply, inputs, sizes } = whole;
  const turn = (tensor: Term, perm: number[]): Term =>
    isBatchFirst(node) ? apply('Transpose', [tensor], { attributes: { perm } }) : tensor;
  // The Reshape changes nothing, but refuses a sequence of another length.
  const x = apply('Reshape', [turn(inputs[0] as Term, [1, 0, 2]), vector([sizes.length, 0, 0])]);
  const passes = times(sizes.directions, (index) => new Direction(whole, index).run(x));
  return node.outputs.map((_, at) => {
    const parts = passes.map((outputs) => outputs[at]);
    const joined = apply('Concat', parts, { attributes: { axis: at === 0 ? 1 : 0 } });
    return turn(joined, at === 0 ? [2, 0, 1, 3] : [1, 0, 2]);
  });
}
