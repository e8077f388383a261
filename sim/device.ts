import { InputError } from '../core/errors.js';
import type { Pins } from '../core/pins.js';
import { didYouMean } from '../core/wording.js';
import type { Register } from '../generators/registers.js';
import type { Model } from '../golden/model.js';

/** Hardware that runs a cycle at a time: the golden model, a simulator, or a user's own. */
export interface Device {
  readonly pins: Pins;
  /**
   * Runs one cycle: applies the input pins, sets the output pins to their values just before the
   * rising edge, and clocks. Await the result. A model finishes at once, and returns undefined.
   */
  step(): Promise<void> | undefined;
  /** A register's bits, as an unsigned number. */
  read(path: string): Promise<bigint>;
  /** Inverts one bit of a register immediately, between two clock edges. */
  flip(path: string, bit: number): void;
  close(): Promise<void>;
}

/** A flip-flop vector or memory word, by its hierarchical name below the top. */
export interface Probe {
  path: string;
  width: number;
}

/** A PE's register can also be named by role and position, such as `sum[3,2]`. */
function namesOf({ path, role, row, col }: Probe & Partial<Register>): string[] {
  return row === undefined ? [path] : [path, `${role}[${row},${col}]`];
}

/** Finds registers by name, and throws an InputError for a name or bit that does not exist. */
export class ProbeIndex {
  private indices: Map<string, number> | undefined;

  constructor(readonly probes: readonly Probe[]) {}

  find(path: string, bit = 0): number {
    this.indices ??= new Map(
      this.probes.flatMap((probe, index) => namesOf(probe).map((name) => [name, index] as const)),
    );
    const index = this.indices.get(path);
    if (index === undefined) {
      const hint = didYouMean(path.slice(0, 200), [...this.indices.keys()]);
      throw new InputError(
        `There is no register ${path} to read or flip.${hint} "systolith registers" lists a ` +
          "design's registers; a simulator can access only those that it was opened with.",
      );
    }
    const { width } = this.probes[index];
    if (Number.isInteger(bit) && bit >= 0 && bit < width) return index;
    throw new InputError(`${path} has no bit ${bit}. Give 0 to ${width - 1}.`);
  }
}

export function modelDevice(model: Model): Device {
  const index = new ProbeIndex(model.state.registers);
  return {
    pins: model.pins,
    step: () => void model.step(),
    read: (path) => new Promise((resolve) => resolve(model.state.read(index.find(path)))),
    flip: (path, bit) => model.state.poke(index.find(path, bit), bit, 'flip'),
    close: () => Promise.resolve(),
  };
}
