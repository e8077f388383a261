import { InputError } from '../core/errors.js';
import type { Pins } from '../core/pins.js';
import { didYouMean } from '../core/wording.js';
import type { Register } from '../generators/registers.js';
import type { Model } from '../golden/model.js';

/** Hardware that runs a cycle at a time: the golden model, a simulator, or a user's own. */
export interface Device {
  readonly pins: Pins;
  /**
   * One cycle: applies the input pins, sets the output pins to their values just before the rising
   * edge, and gives that edge. Await what it returns; a model returns nothing, and is done.
   */
  step(): Promise<void> | undefined;
  /** A register's bits, as an unsigned number. */
  read(path: string): Promise<bigint>;
  /** Inverts a bit of a register, now: between two edges. */
  flip(path: string, bit: number): void;
  close(): Promise<void>;
}

/** A flip-flop vector or memory word, by its hierarchical name below the top. */
export interface Probe {
  path: string;
  width: number;
}

/** A PE's register also goes by its role and place, as `sum[3,2]`. */
function namesOf({ path, role, row, col }: Probe & Partial<Register>): string[] {
  return row === undefined ? [path] : [path, `${role}[${row},${col}]`];
}

/** Finds registers by path, and explains a path or a bit that does not exist. */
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
          "design's; a simulator reaches only those that it was opened with.",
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
