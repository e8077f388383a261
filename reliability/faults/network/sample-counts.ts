// A campaign's counts for each sample and layer. They show how much the samples differ.
import { z } from 'zod';
import { type Outcome, OUTCOMES, type Remark } from '../fault.js';
import { changesAnswer, type Impact } from './impact.js';

/** Samples past this number share the counts of an earlier one, so that memory stays bounded. */
const MAX_GROUPS = 1000;

/**
 * `changed` counts faults that change any output. `unnoticed` counts those that give a wrong answer or a
 * hang, with no alarm.
 */
const COUNTS = [...OUTCOMES, 'corrected', 'top1', 'top5', 'changed', 'unnoticed', 'right'] as const;

export type Counts = Record<(typeof COUNTS)[number], number>;

const count = z.number().int().nonnegative();

export const sampleCountsSchema = z.object({
  /** The sample's index among the campaign's samples, modulo 1,000. */
  sample: count,
  layer: count,
  counts: z.record(z.enum(COUNTS), count),
});

export type SampleCounts = z.output<typeof sampleCountsSchema>;

export function countsWith(some: Partial<Counts> = {}): Counts {
  return Object.fromEntries(COUNTS.map((name) => [name, some[name] ?? 0])) as Counts;
}

export function countImpact(counts: Counts, outcome: Outcome, impact: Impact, faults = 1): void {
  counts[outcome] += faults;
  if (impact.top1) counts.top1 += faults;
  if (impact.top5) counts.top5 += faults;
  if (impact.right) counts.right += faults;
  if (impact.fate === 'output') counts.changed += faults;
  if (outcome === 'hang' || (outcome === 'silent' && changesAnswer(impact)))
    counts.unnoticed += faults;
}

export class SampleTally {
  private readonly entries = new Map<number, SampleCounts>();

  add(sample: number, impact: Impact, outcome: Outcome, remark: Remark): void {
    const counts = this.countsOf(sample % MAX_GROUPS, impact.layer);
    countImpact(counts, outcome, impact);
    if (remark === 'corrected') counts.corrected++;
  }

  addAll(entries: readonly SampleCounts[]): this {
    for (const { sample, layer, counts } of entries) {
      const sums = this.countsOf(sample, layer);
      for (const name of COUNTS) sums[name] += counts[name];
    }
    return this;
  }

  list(): SampleCounts[] {
    return [...this.entries.values()].sort((a, b) => a.sample - b.sample || a.layer - b.layer);
  }

  private countsOf(sample: number, layer: number): Counts {
    const key = layer * MAX_GROUPS + sample;
    const entry = this.entries.get(key) ?? { sample, layer, counts: countsWith() };
    this.entries.set(key, entry);
    return entry.counts;
  }
}
