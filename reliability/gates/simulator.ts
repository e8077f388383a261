// Fault simulation, 32 patterns at a time: bit k of every word belongs to pattern k.
import { type GateFault, netAt, OUTPUT, type View } from './faults.js';
import { GATES, type GateType, type Logic, ONE } from './logic.js';

export const BLOCK = 32;

/** A bit for each input of the logic, bus after bus. */
export type Pattern = Uint8Array;

export function inputsOf({ buses }: Logic): number[] {
  return Object.values(buses).flat();
}

/** The words whose exclusive or gives a gate's output: 1, a, b, ab, ac and bc, each there or not. */
export function termsOf(type: GateType): number[] {
  const at = (a: number, b: number, c: number): number => GATES[type](-a, -b, -c);
  const one = at(0, 0, 0);
  const a = at(1, 0, 0) ^ one;
  const b = at(0, 1, 0) ^ one;
  return [one, a, b, at(1, 1, 0) ^ one ^ a ^ b, at(1, 0, 1) ^ one ^ a, at(0, 1, 1) ^ one ^ b];
}

export class FaultSimulator {
  /** The fault-free value of every net. */
  private readonly good: Int32Array;
  private readonly faulty: Int32Array;
  /** Three inputs and six terms for each gate, so that one expression serves all types. */
  private readonly pins: Int32Array;
  private readonly terms: Int32Array;
  private readonly loads: [gate: number, pin: number][][];
  private readonly inputs: number[];
  /** For each net, the patterns in which its change shows at an output. */
  private readonly seen = new Map<number, number>();
  private live = 0;

  constructor(private readonly view: View) {
    const { gates } = view.logic;
    [this.good, this.faulty] = [new Int32Array(gates.length), new Int32Array(gates.length)];
    this.pins = Int32Array.from(gates.flatMap(({ inputs: [a = 0, b = 0, c = 0] }) => [a, b, c]));
    this.terms = Int32Array.from(gates.flatMap(({ type }) => termsOf(type)));
    this.loads = gates.map(() => []);
    gates.forEach(({ inputs }, gate) =>
      inputs.forEach((net, pin) => this.loads[net].push([gate, pin])),
    );
    this.inputs = inputsOf(view.logic);
  }

  /** Takes 1 to 32. */
  load(patterns: readonly Pattern[]): void {
    const { good, terms } = this;
    // An input is a gate with a constant term alone.
    this.inputs.forEach(
      (net, at) =>
        (terms[6 * net] = patterns.reduce((word, bits, lane) => word | (bits[at] << lane), 0)),
    );
    for (let gate = 0; gate < good.length; gate++) good[gate] = this.evaluate(gate, good);
    this.live = (-1 >>> (BLOCK - patterns.length)) & good[this.view.allowed ?? ONE];
    this.seen.clear();
  }

  /** What a pattern brings to each input of the view's PE. */
  inputsOf({ buses }: Logic, pattern: Pattern): Record<string, Uint8Array> {
    this.load([pattern]);
    const bitAt = (net: number): number => this.good[this.view.offset + net] & 1;
    return Object.fromEntries(
      Object.entries(buses).map(([name, nets]) => [name, Uint8Array.from(nets, bitAt)]),
    );
  }

  /** The patterns that show the fault at an output. */
  detects({ gate, pin, value }: GateFault): number {
    const { logic, offset, launch } = this.view;
    let excited = (this.good[netAt(logic, offset + gate, pin)] ^ -value) & this.live;
    if (launch !== undefined) excited &= ~(this.good[netAt(logic, launch + gate, pin)] ^ -value);
    return excited && excited & this.shows(offset + gate, pin);
  }

  private shows(gate: number, pin: number): number {
    if (pin !== OUTPUT) {
      const { type, inputs } = this.view.logic.gates[gate];
      const [a, b, c] = inputs.map((net, at) => (at === pin ? ~this.good[net] : this.good[net]));
      const passed = GATES[type](a, b, c) ^ this.good[gate];
      return passed && passed & this.shows(gate, OUTPUT);
    }
    let seen = this.seen.get(gate);
    if (seen === undefined) {
      const loads = this.loads[gate];
      const alone = loads.length === 1 && !this.view.logic.outputs.includes(gate);
      this.seen.set(gate, (seen = alone ? this.shows(...loads[0]) : this.invert(gate)));
    }
    return seen;
  }

  /** Simulates all that follows a net, with that net inverted. */
  private invert(net: number): number {
    const { good, faulty } = this;
    faulty.set(good);
    faulty[net] = ~good[net];
    for (let gate = net + 1; gate < faulty.length; gate++)
      faulty[gate] = this.evaluate(gate, faulty);
    return this.view.logic.outputs.reduce(
      (seen, output) => seen | (good[output] ^ faulty[output]),
      0,
    );
  }

  private evaluate(gate: number, values: Int32Array): number {
    const { pins, terms } = this;
    const a = values[pins[3 * gate]];
    const b = values[pins[3 * gate + 1]];
    const c = values[pins[3 * gate + 2]];
    const at = 6 * gate;
    return (
      terms[at] ^
      (a & (terms[at + 1] ^ (b & terms[at + 3]) ^ (c & terms[at + 4]))) ^
      (b & (terms[at + 2] ^ (c & terms[at + 5])))
    );
  }
}

/** The faults that none of the patterns detects. */
export function undetected(
  simulator: FaultSimulator,
  patterns: readonly Pattern[],
  faults: GateFault[],
): GateFault[] {
  let left = faults;
  for (let first = 0; first < patterns.length && left.length > 0; first += BLOCK) {
    simulator.load(patterns.slice(first, first + BLOCK));
    left = left.filter((fault) => simulator.detects(fault) === 0);
  }
  return left;
}

/** Each bus's bits. */
export function busesIn({ buses }: Logic, pattern: Pattern): Record<string, Uint8Array> {
  let at = 0;
  return Object.fromEntries(
    Object.entries(buses).map(([name, { length }]) => [name, pattern.subarray(at, (at += length))]),
  );
}

/** The number that some bits make, the lowest first. */
export function numberOf(bits: Uint8Array, signed = false): number {
  return bits.reduceRight((value, bit) => 2 * value + bit, signed ? -bits[bits.length - 1] : 0);
}
