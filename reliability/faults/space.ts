import { countBelow, times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import type { FaultSite } from '../../core/fault-site.js';
import { Random } from '../../core/random.js';
import type { Part, Register } from '../../generators/registers.js';
import type { Fault } from './fault.js';
import { type FaultModelName, findFaultModel } from './fault-models.js';

/** Says which faults a campaign injects. A campaign's id hashes this, so its keys must stay. */
export interface Selection {
  kind: FaultModelName;
  /** The fewest and the most bits that one fault hits. */
  upsets: { min: number; max: number };
  part?: Part | 'buffer';
  /** Number of faults to draw at random. Absent in an exhaustive campaign. */
  samples?: number;
  seed: number;
}

/** Numbers the faults of a campaign, so that any machine can make any one of them from its number. */
export class FaultSpace {
  readonly size: number;
  /** Number of flip-flops that can be hit. */
  readonly bits: number;
  private readonly eligible: number[];
  private readonly firstBits: number[] = [];
  /** For each span of `stride` bits, the index in `eligible` of the register that holds its first. */
  private readonly index: Int32Array;
  private readonly stride: number;
  /** Number of cycles in which a fault can begin. A permanent fault always begins in the first. */
  private readonly startCycles: number;

  /**
   * `runs` numbers the inferences of a network, each `cycles` long. The faults are spread evenly over
   * them, in the order of time.
   */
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
    this.firstBits.push(this.bits);
    this.stride = Math.ceil(this.bits / (4 * this.eligible.length));
    this.index = new Int32Array(Math.ceil(this.bits / this.stride)).map(
      (_, span) => countBelow(this.firstBits, span * this.stride + 1) - 1,
    );
    this.startCycles = findFaultModel(kind).permanent ? 1 : cycles;
    this.size = samples ?? this.bits * this.startCycles * (runs?.length ?? 1);
  }

  at(index: number): Fault {
    const { samples, seed, upsets } = this.selection;
    if (this.runs !== undefined) return this.inOrder(index, this.runs);
    if (samples === undefined)
      return [this.upset(Math.floor(index / this.startCycles), index % this.startCycles)];
    const random = new Random(seed, index);
    if (upsets.max === 1) return [this.draw(random)];
    const sites = times(random.within(upsets), () => this.draw(random));
    return sites.sort((first, second) => first.cycle - second.cycle);
  }

  private draw(random: Random): FaultSite {
    return this.upset(random.below(this.bits), random.below(this.startCycles));
  }

  /**
   * Divides the total time into one equal interval for each fault, and draws the fault within its own.
   * Its further upsets hit the same inference.
   */
  private inOrder(index: number, runs: readonly number[]): Fault {
    const { samples, seed, upsets } = this.selection;
    const random = new Random(seed, index);
    const [bit, time] =
      samples === undefined
        ? [index % this.bits, Math.floor(index / this.bits)]
        : [
            random.below(this.bits),
            Math.floor(
              ((index + random.uint32() / 2 ** 32) / samples) * runs.length * this.startCycles,
            ),
          ];
    const start =
      runs[Math.min(Math.floor(time / this.startCycles), runs.length - 1)] * this.cycles;
    const first = this.upset(bit, start + (time % this.startCycles));
    if (upsets.max === 1) return [first];
    const others = times(random.within(upsets) - 1, () =>
      this.upset(random.below(this.bits), start + random.below(this.startCycles)),
    );
    return [first, ...others].sort((a, b) => a.cycle - b.cycle);
  }

  private upset(bit: number, time: number): FaultSite {
    let at = this.index[Math.floor(bit / this.stride)];
    while (this.firstBits[at + 1] <= bit) at++;
    return { register: this.eligible[at], bit: bit - this.firstBits[at], cycle: time + 1 };
  }
}
