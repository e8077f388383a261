// Simulates a PE's gates on many operands in parallel, optionally with one net stuck.
import { times } from '../../../core/arrays.js';
import { Kernel } from '../../../golden/kernels/kernel.js';
import type { Logic } from '../../gates/logic.js';
import { deriveTerms } from '../../gates/simulator.js';

export interface StuckNet {
  net: number;
  value: 0 | 1;
}

/** The bits of each operand, one word per use of the PE. A use is one multiply-accumulate. */
export type PeOperands = Record<'act' | 'weight' | 'sum', Int32Array>;

/** Words per net in one kernel call, each holding 32 uses. All nets then fit in the CPU cache. */
const WORDS_PER_NET = 32;
/** Words per gate record: three input addresses and six terms. */
const WORDS_PER_GATE = 9;

const KERNEL = {
  bytes: 4 * WORDS_PER_NET,
  offsets: times(WORDS_PER_NET / 4, (vector) => 16 * vector),
  terms: ['one', 'ofA', 'ofB', 'ofAB', 'ofAC', 'ofBC'].map((name, at) => ({
    name,
    offset: 12 + 4 * at,
  })),
};

/** Transposes a 32 × 32 bit matrix in place: bit j of word i becomes bit i of word j. */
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
  /** True if an activation and a weight fit in one word, so that one transpose serves both. */
  private readonly packed: boolean;

  constructor(readonly logic: Logic) {
    const { length } = logic.gates;
    const [, recordsAt] = this.kernel.layOut([
      4 * WORDS_PER_NET * length,
      4 * WORDS_PER_GATE * length,
    ]);
    this.values = this.kernel.views.int32;
    this.records = this.values.subarray(recordsAt / 4, recordsAt / 4 + WORDS_PER_GATE * length);
    logic.gates.forEach((_, net) => this.connect(net));
    this.packed = Math.max(logic.buses.act.length, logic.buses.weight.length) <= 16;
  }

  /** Returns the bits of the PE's output sum for each use. */
  run({ act, weight, sum }: PeOperands, stuck?: StuckNet): Int32Array {
    const { buses, outputs } = this.logic;
    const { square, values, records } = this;
    if (stuck) records.set([-stuck.value, 0, 0, 0, 0, 0], WORDS_PER_GATE * stuck.net + 3);
    const results = new Int32Array(act.length);
    const both = act.slice();
    for (let at = 0; this.packed && at < act.length; at++)
      both[at] = (act[at] & 0xffff) | (weight[at] << 16);
    for (let first = 0; first < act.length; first += 32 * WORDS_PER_NET) {
      const words = Math.min(WORDS_PER_NET, Math.ceil((act.length - first) / 32));
      for (let word = 0, from = first; word < words; word++, from += 32) {
        this.loadTransposed(both, from);
        this.driveNets(buses.act, 0, word);
        if (!this.packed) this.loadTransposed(weight, from);
        this.driveNets(buses.weight, this.packed ? 16 : 0, word);
        this.loadTransposed(sum, from);
        this.driveNets(buses.sum, 0, word);
      }
      this.kernel.exports.evaluate(records.byteOffset, records.byteOffset + records.byteLength, 0);
      for (let word = 0, to = first; word < words; word++, to += 32) {
        for (let bit = 0; bit < 32; bit++)
          square[bit] = bit < outputs.length ? values[WORDS_PER_NET * outputs[bit] + word] : 0;
        transpose(square);
        for (let at = 0; at < 32 && to + at < results.length; at++) results[to + at] = square[at];
      }
    }
    if (stuck) this.connect(stuck.net);
    return results;
  }

  /** Returns the fault-free value of every net in one use. */
  netsAt({ act, weight, sum }: PeOperands, use: number): number[] {
    this.run({
      act: act.subarray(use, use + 1),
      weight: weight.subarray(use),
      sum: sum.subarray(use),
    });
    return times(this.logic.gates.length, (net) => this.values[WORDS_PER_NET * net] & 1);
  }

  /**
   * Writes a gate's fault-free record. A primary input is a buffer of itself, and stays 0 unless an
   * operand drives it.
   */
  private connect(net: number): void {
    const { type, inputs } = this.logic.gates[net];
    const [a = net, b = net, c = net] = inputs;
    const pins = [a, b, c].map((input) => 4 * WORDS_PER_NET * input);
    this.records.set(
      [...pins, ...deriveTerms(type === 'input' ? 'buf' : type)],
      WORDS_PER_GATE * net,
    );
    this.values.fill(0, WORDS_PER_NET * net, WORDS_PER_NET * (net + 1));
  }

  private loadTransposed(operands: Int32Array, from: number): void {
    for (let at = 0; at < 32; at++)
      this.square[at] = from + at < operands.length ? operands[from + at] : 0;
    transpose(this.square);
  }

  private driveNets(nets: number[], lowest: number, word: number): void {
    for (let bit = 0; bit < nets.length; bit++)
      this.values[WORDS_PER_NET * nets[bit] + word] = this.square[lowest + bit];
  }
}
