import { countBelow, times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { Random } from '../../core/random.js';
import type { Part, Register } from '../../generators/registers.js';
import type { Fault, Kind, Upset } from './fault.js';

/** Which faults a campaign has. */
export interface Selection {
  kind: Kind;
  /** The fewest and the most upsets in a fault. */
  upsets: { min: number; max: number };
  part?: Part;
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

  constructor(
    registers: readonly Register[],
    cycles: number,
    private readonly selection: Selection,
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
    this.size = samples ?? this.bits * this.times;
  }

  at(index: number): Fault {
    const { samples, seed, upsets } = this.selection;
    if (samples === undefined)
      return [this.upset(Math.floor(index / this.times), index % this.times)];
    const random = new Random(seed, index);
    const draw = (): Upset => this.upset(random.below(this.bits), random.below(this.times));
    if (upsets.max === 1) return [draw()];
    return times(random.within(upsets), draw).sort((first, second) => first.cycle - second.cycle);
  }

  private upset(bit: number, time: number): Upset {
    const at = countBelow(this.firstBits, bit + 1) - 1;
    return { register: this.eligible[at], bit: bit - this.firstBits[at], cycle: time + 1 };
  }
}
