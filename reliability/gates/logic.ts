// Combinational logic as a list of simple gates. Gate k drives net k, and reads only earlier nets.
import { times } from '../../core/arrays.js';

/** Bitwise gate functions, 32 patterns per word. `mux` outputs `b` when `select` is 1. */
export const GATES = {
  zero: () => 0,
  one: () => -1,
  input: () => 0,
  buf: (a: number) => a,
  not: (a: number) => ~a,
  and: (a: number, b: number) => a & b,
  nand: (a: number, b: number) => ~(a & b),
  or: (a: number, b: number) => a | b,
  nor: (a: number, b: number) => ~(a | b),
  xor: (a: number, b: number) => a ^ b,
  xnor: (a: number, b: number) => ~(a ^ b),
  mux: (a: number, b: number, select: number) => (a & ~select) | (b & select),
} satisfies Record<string, (a: number, b: number, c: number) => number>;

export type GateType = keyof typeof GATES;

export interface Gate {
  type: GateType;
  inputs: number[];
}

export const ZERO = 0;
export const ONE = 1;

export class Logic {
  readonly gates: Gate[] = [
    { type: 'zero', inputs: [] },
    { type: 'one', inputs: [] },
  ];
  /** The nets of each input bus, least significant bit first. */
  readonly buses: Record<string, number[]> = {};
  outputs: number[] = [];

  add(type: GateType, ...inputs: number[]): number {
    return this.gates.push({ type, inputs }) - 1;
  }

  input(name: string, width: number): number[] {
    return (this.buses[name] = times(width, () => this.add('input')));
  }

  /**
   * Instantiates `other`, whose net k becomes net `offset + k`. `bound` connects its input buses.
   * An unconnected bus becomes a new input, with `prefix` before its name.
   */
  place(
    other: Logic,
    bound: Record<string, number[] | undefined> = {},
    prefix = '',
  ): { offset: number; outputs: number[] } {
    const sources = new Map<number, number>();
    for (const [name, nets] of Object.entries(other.buses)) {
      const given = bound[name] ?? this.input(prefix + name, nets.length);
      nets.forEach((net, bit) => sources.set(net, given[bit]));
    }
    const offset = this.gates.length;
    other.gates.forEach(({ type, inputs }, net) => {
      if (type === 'input') this.add('buf', sources.get(net) ?? ZERO);
      else this.add(type, ...inputs.map((input) => offset + input));
    });
    return { offset, outputs: other.outputs.map((net) => offset + net) };
  }
}
