import { formatFaultSite } from '../../../core/fault-site.js';
import type { Register } from '../../../generators/registers.js';
import { type Fault, type Outcome, OUTCOMES, type Remark } from '../fault.js';
import { type Impact, packImpact, unpackImpact } from '../network/impact.js';
import { SampleTally } from '../network/sample-counts.js';
import {
  type Campaign,
  FORMAT,
  MAX_EXAMPLES,
  outcomesFrom,
  type Results,
  type Shard,
  sumOutcomes,
  totalOf,
} from './results.js';

const STRIDE = OUTCOMES.length;

/** What one fault did. */
export interface Finding {
  fault: Fault;
  outcome: Outcome;
  remark: Remark;
  wrong: number;
  /** `sample` is the sample's index in the inputs, and `slot` its index among the campaign's samples. */
  network?: { sample: number; slot: number; impact: Impact };
}

/**
 * The number of bit positions that a register has. A buffer's bits count by their position within each
 * of its numbers.
 */
function placesIn({ width, lane = width }: Register): number {
  return lane;
}

/** Counts outcomes, in memory that does not grow with the number of faults. */
export class Tally {
  private readonly byRegister: Float64Array;
  private readonly byBit: Float64Array;
  /** Every bit position of each part and role. `firstPlace` has the index here of each register's bit 0. */
  private readonly places: { part: string; role: string; bit: number }[] = [];
  private readonly firstPlace: number[];
  private readonly placeCounts: number[];
  private readonly byImpact = new Map<number, Float64Array>();
  private readonly bySample = new SampleTally();
  private readonly padding = { detected: 0, silent: 0 };
  private corrected = 0;
  private readonly silent: string[][] = [];

  constructor(private readonly registers: readonly Register[]) {
    const groups = new Map<string, Register>();
    const keyOf = ({ part, role }: Register): string => `${part} ${role}`;
    for (const register of registers) {
      if (placesIn(register) > (groups.get(keyOf(register))?.width ?? 0))
        groups.set(keyOf(register), { ...register, width: placesIn(register) });
    }
    const firsts = new Map<string, number>();
    for (const [key, { part, role, width }] of groups) {
      firsts.set(key, this.places.length);
      for (let bit = 0; bit < width; bit++) this.places.push({ part, role, bit });
    }
    this.firstPlace = registers.map((register) => firsts.get(keyOf(register)) ?? 0);
    this.placeCounts = registers.map(placesIn);
    this.byRegister = new Float64Array(registers.length * STRIDE);
    this.byBit = new Float64Array(this.places.length * STRIDE);
  }

  add({ fault, outcome: name, remark, network }: Finding): void {
    const outcome = OUTCOMES.indexOf(name);
    if (network) {
      const impact = packImpact(network.impact);
      const counts = this.byImpact.get(impact) ?? new Float64Array(STRIDE);
      this.byImpact.set(impact, counts);
      counts[outcome]++;
      this.bySample.add(network.slot, network.impact, name, remark);
    }
    if (remark === 'corrected') this.corrected++;
    if (remark === 'padding') this.padding[name === 'silent' ? 'silent' : 'detected']++;
    const { register, bit } = fault[0];
    this.byRegister[register * STRIDE + outcome]++;
    this.byBit[
      (this.firstPlace[register] + (bit % this.placeCounts[register])) * STRIDE + outcome
    ]++;
    if (name !== 'silent' || this.silent.length === MAX_EXAMPLES) return;
    this.silent.push(
      fault.map((upset) =>
        formatFaultSite({ ...upset, register: this.registers[upset.register].path }),
      ),
    );
  }

  results(campaign: Campaign, shard: Shard): Results {
    const hit = <Entry>(
      entries: readonly Entry[],
      counts: Float64Array,
    ): (Entry & Pick<Results, 'outcomes'>)[] =>
      entries.flatMap((entry, at) => {
        const outcomes = outcomesFrom((index) => counts[at * STRIDE + index]);
        return totalOf(outcomes) > 0 ? [{ ...entry, outcomes }] : [];
      });
    const bits = hit(this.places, this.byBit);
    const outcomes = sumOutcomes(bits);
    const registers = hit(this.registers, this.byRegister);
    return {
      format: FORMAT,
      campaign,
      shard,
      faults: totalOf(outcomes),
      outcomes,
      corrected: this.corrected,
      padding: { ...this.padding },
      registers,
      bits,
      ...(campaign.network && {
        impacts: [...this.byImpact].map(([impact, counts]) => ({
          ...unpackImpact(impact),
          outcomes: outcomesFrom((index) => counts[index]),
        })),
        bySample: this.bySample.list(),
      }),
      silent: this.silent,
    };
  }
}
