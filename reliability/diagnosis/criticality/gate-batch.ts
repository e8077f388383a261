// A PE's gates on many operands at once, with one net stuck.
import { times } from '../../../core/arrays.js';
import { Kernel } from '../../../golden/kernels/kernel.js';
import type { Logic } from '../../gates/logic.js';
import { termsOf } from '../../gates/simulator.js';

export interface StuckNet {
  net: number;
  value: 0 | 1;
}

/** The bits of each operand, a word for each use of the PE. */
export type PeOperands = Record<'act' | 'weight' | 'sum', Int32Array>;

/** Words in a net's run, each of 32 uses. All runs together stay in the cache. */
const RUN = 32;
/** Words in a gate's record. */
const RECORD = 9;

const KERNEL = {
  bytes: 4 * RUN,
  offsets: times(RUN / 4, (vector) => 16 * vector),
  terms: ['one', 'ofA', 'ofB', 'ofAB', 'ofAC', 'ofBC'].map((name, at) => ({
    name,
    offset: 12 + 4 * at,
  })),
};

/** Turns the 32 × 32 bits in place: bit j of word i becomes bit i of word j. */
function transpose(words: Int32Array): void {
  for (let span = 16, mask = 0xffff; span > 0; span >>= 1, mask ^= mask << span) {
    for (let at = 0; at < 32; at = (at + span + 1) & ~span) {
      const swapped = ((words[at] >>> span) ^ words[at + span]) & mask;
      words[at] ^= swapped << span;
      words[at + span] ^= swapped;
    }
  }
}

export class GateBatch {
  private readonly kernel = new Kernel(new URL('gates.wat.hbs', import.meta.url), KERNEL);
  private readonly values: Int32Array;
  private readonly records: Int32Array;
  private readonly square = new Int32Array(32);
  /** The activation and the weight share a word while they are turned. */
  private readonly packed: boolean;

  constructor(readonly logic: Logic) {
    const { length } = logic.gates;
    const [, recordsAt] = this.kernel.layOut([4 * RUN * length, 4 * RECORD * length]);
    this.values = this.kernel.views.int32;
    this.records = this.values.subarray(recordsAt / 4, recordsAt / 4 + RECORD * length);
    logic.gates.forEach((_, net) => this.connect(net));
    this.packed = Math.max(logic.buses.act.length, logic.buses.weight.length) <= 16;
  }

  /** The bits of each next sum. */
  run({ act, weight, sum }: PeOperands, stuck?: StuckNet): Int32Array {
    const { buses, outputs } = this.logic;
    const { square, values, records } = this;
    if (stuck) records.set([-stuck.value, 0, 0, 0, 0, 0], RECORD * stuck.net + 3);
    const results = new Int32Array(act.length);
    const both = act.slice();
    for (let at = 0; this.packed && at < act.length; at++)
      both[at] = (act[at] & 0xffff) | (weight[at] << 16);
    for (let first = 0; first < act.length; first += 32 * RUN) {
      const words = Math.min(RUN, Math.ceil((act.length - first) / 32));
      for (let word = 0, from = first; word < words; word++, from += 32) {
        this.turn(both, from);
        this.spread(buses.act, 0, word);
        if (!this.packed) this.turn(weight, from);
        this.spread(buses.weight, this.packed ? 16 : 0, word);
        this.turn(sum, from);
        this.spread(buses.sum, 0, word);
      }
      this.kernel.exports.evaluate(records.byteOffset, records.byteOffset + records.byteLength, 0);
      for (let word = 0, to = first; word < words; word++, to += 32) {
        for (let bit = 0; bit < 32; bit++)
          square[bit] = bit < outputs.length ? values[RUN * outputs[bit] + word] : 0;
        transpose(square);
        for (let at = 0; at < 32 && to + at < results.length; at++) results[to + at] = square[at];
      }
    }
    if (stuck) this.connect(stuck.net);
    return results;
  }

  /** Every net's value in one use, with no fault. */
  netsAt({ act, weight, sum }: PeOperands, use: number): number[] {
    this.run({
      act: act.subarray(use, use + 1),
      weight: weight.subarray(use),
      sum: sum.subarray(use),
    });
    return times(this.logic.gates.length, (net) => this.values[RUN * net] & 1);
  }

  /** An input is a buffer of itself. One that no operand drives is 0. */
  private connect(net: number): void {
    const { type, inputs } = this.logic.gates[net];
    const [a = net, b = net, c = net] = inputs;
    const pins = [a, b, c].map((input) => 4 * RUN * input);
    this.records.set([...pins, ...termsOf(type === 'input' ? 'buf' : type)], RECORD * net);
    this.values.fill(0, RUN * net, RUN * (net + 1));
  }

  private turn(operands: Int32Array, from: number): void {
    for (let at = 0; at < 32; at++)
      this.square[at] = from + at < operands.length ? operands[from + at] : 0;
    transpose(this.square);
  }

  private spread(nets: number[], lowest: number, word: number): void {
    for (let bit = 0; bit < nets.length; bit++)
      this.values[RUN * nets[bit] + word] = this.square[lowest + bit];
  }
}
