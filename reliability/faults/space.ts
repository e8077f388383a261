import { countBelow, times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { FaultSite } from '../../core/fault-site.js';
import { Random } from '../../core/random.js';
import type { Part, Register } from '../../generators/registers.js';
import type { Fault, Kind } from './fault.js';

/** Which faults a campaign has. */
export interface Selection {
  kind: Kind;
  /** The fewest and the most upsets in a fault. */
  upsets: { min: number; max: number };
  part?: Part | 'buffer';
  /** How many to draw at random. Absent for every fault. */
  samples?: number;
  seed: number;
}

/** Numbers the faults of a campaign, so that any can be made alone, on any machine. */
export class FaultSpace {
  readonly size: number;
  /** Flip-flops that can be hit. */
  readonly bits: number;
  private readonly eligible: number[];
  private readonly firstBits: number[] = [];
  /** A stuck bit is stuck from the first cycle. */
  private readonly times: number;

  /** With `runs`, the faults are spread evenly over the runs of those numbers, each of `cycles` cycles, in the order of time. */
  constructor(
    registers: readonly Register[],
    private readonly cycles: number,
    private readonly selection: Selection,
    private readonly runs?: readonly number[],
  ) {
    const { kind, part, samples } = selection;
    this.eligible = [...registers.keys()].filter(
      (index) => !part || registers[index].part === part,
    );
    this.bits = this.eligible.reduce((first, index) => {
      this.firstBits.push(first);
      return first + registers[index].width;
    }, 0);
    if (this.bits === 0)
      throw new InputError(
        `This design has no register in the part ${part}. Choose another --part.`,
      );
    this.times = kind === 'flip' ? cycles : 1;
    this.size = samples ?? this.bits * this.times * (runs?.length ?? 1);
  }

  at(index: number): Fault {
    const { samples, seed, upsets } = this.selection;
    if (this.runs !== undefined) return this.inOrder(index, this.runs);
    if (samples === undefined)
      return [this.upset(Math.floor(index / this.times), index % this.times)];
    const random = new Random(seed, index);
    const draw = (): FaultSite => this.upset(random.below(this.bits), random.below(this.times));
    if (upsets.max === 1) return [draw()];
    return times(random.within(upsets), draw).sort((first, second) => first.cycle - second.cycle);
  }

  /** A drawn fault comes at any time within its own equal share of all. Further upsets hit the same run. */
  private inOrder(index: number, runs: readonly number[]): Fault {
    const { samples, seed, upsets } = this.selection;
    const random = new Random(seed, index);
    const [bit, time] =
      samples === undefined
        ? [index % this.bits, Math.floor(index / this.bits)]
        : [
            random.below(this.bits),
            Math.floor(((index + random.uint32() / 2 ** 32) / samples) * runs.length * this.times),
          ];
    const start = runs[Math.min(Math.floor(time / this.times), runs.length - 1)] * this.cycles;
    const first = this.upset(bit, start + (time % this.times));
    if (upsets.max === 1) return [first];
    const others = times(random.within(upsets) - 1, () =>
      this.upset(random.below(this.bits), start + random.below(this.times)),
    );
    return [first, ...others].sort((a, b) => a.cycle - b.cycle);
  }

  private upset(bit: number, time: number): FaultSite {
    const at = countBelow(this.firstBits, bit + 1) - 1;
    return { register: this.eligible[at], bit: bit - this.firstBits[at], cycle: time + 1 };
  }
}
