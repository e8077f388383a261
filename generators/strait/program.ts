// Converts scan-test patterns into the entries of STRAIT's test ROM.
import { inType } from '../../core/int-type.js';
import type { ArrayLayout } from '../array/layout.js';

/** The bits of each PE input, as an unsigned number. A transition pattern also has `nextAct`. */
export type ScanPattern = Record<string, number>;

export type ScanPatterns = Record<'chain' | 'stuck' | 'transition', ScanPattern[]>;

const BLANK = {
  weight: 0,
  bypass: 0,
  oddAct: 0,
  evenAct: 0,
  firstSum: 0,
  secondSum: 0,
  captures: 0,
  response: 0,
  columns: 0,
  chain: 0,
  report: 0,
};

/** One ROM entry. Weights, activations and sums are signed if the design's types are. */
export type Entry = typeof BLANK;

export interface Field {
  key: keyof Entry;
  width: number;
  /** Becomes the field's comment in the emitted Verilog. */
  meaning: string;
}

export function romFields({ act, weight, sum }: ArrayLayout): Field[] {
  const fields: [keyof Entry, number, string][] = [
    ['weight', weight.width, 'The weight of every PE'],
    ['bypass', 1, 'And its bypass bit'],
    ['oddAct', act.width, 'The activation in odd steps'],
    ['evenAct', act.width, 'And in even ones'],
    ['firstSum', sum.width, 'The sum that is shifted in'],
    ['secondSum', sum.width, "The top row's sum in the second capture"],
    ['captures', 2, 'Cycles without scan, once the chains are full'],
    ['response', sum.width, 'What the entry before should have left in every PE'],
    ['columns', 2, 'Mark a PE that has something else: bit 0 in even columns, bit 1 in odd ones'],
    ['chain', 1, "Mark the PE's scan chain"],
    ['report', 1, 'Report the marks afterwards'],
  ];
  return fields.map(([key, width, meaning]) => ({ key, width, meaning }));
}

type Step = { given: Partial<Entry>; checked: Partial<Entry> };

export function buildRomEntries(
  layout: ArrayLayout,
  { chain, stuck, transition }: ScanPatterns,
): Entry[] {
  const step = (pattern: ScanPattern, captures: number, checked: Partial<Entry>): Step => {
    const { bypass, nextAct = pattern.act } = pattern;
    const weight = inType(pattern.weight, layout.weight);
    const acts = [pattern.act, nextAct].map((bits) => inType(bits, layout.act));
    const sums = [inType(pattern.sum, layout.sum)];
    for (const act of acts)
      sums.push(inType(sums[sums.length - 1] + (1 - bypass) * act * weight, layout.sum));
    // When the chains are full, the even columns hold the activation of the odd steps.
    const [oddAct, evenAct] = checked.columns === 0b10 ? acts.reverse() : acts;
    return {
      given: { weight, bypass, oddAct, evenAct, firstSum: sums[0], secondSum: sums[1], captures },
      checked: { ...checked, response: sums[captures] },
    };
  };
  const report: Step = { given: { report: 1 }, checked: {} };
  const steps = [
    ...chain.map((pattern) => step(pattern, 0, { chain: 1 })),
    ...stuck.map((pattern) => step(pattern, 1, { columns: 0b11 })),
    report,
    ...transition.flatMap((pattern) =>
      [0b01, 0b10].map((columns) => step(pattern, 2, { columns })),
    ),
    report,
  ];
  return steps.map(({ given }, at) => ({ ...BLANK, ...given, ...steps[at - 1]?.checked }));
}

/** Encodes an entry as a hexadecimal ROM word, with the first field in the top bits. */
export function encodeEntry(entry: Entry, fields: Field[]): string {
  return fields
    .reduce(
      (word, { key, width }) => (word << BigInt(width)) | BigInt.asUintN(width, BigInt(entry[key])),
      0n,
    )
    .toString(16);
}
