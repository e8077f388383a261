// The parts that all propagators share. A rule gives the effect of a fault in one register bank.
import { countBelow } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { type IntType, rangeOf, wrap } from '../../../core/int-type.js';
import type { AdderTree } from '../../../generators/common/adder-tree.js';
import type { ResultBuffer, ResultBufferBanks } from '../../../generators/common/buffers.js';
import type { VerdictBanks } from '../../../generators/common/hardening.js';
import type { Bank } from '../../../generators/registers.js';
import type { State, Values } from '../../../golden/state.js';
import type { FaultFreeRun } from '../stimulus/fault-free-run.js';
import type { Propagator } from './propagator.js';

/** `index` is the register's index within its bank. */
export type Rule = (index: number, bit: number, cycle: number) => Effect;

/** Pairs each bank's rule with the array that holds the bank in the fault-free run's model. */
export type Rules = [Float64Array | bigint[], Rule][];

export const MASKED: Effect = Object.freeze(new Effect());

export const FALSE_ALARM: Effect = Object.freeze(Object.assign(new Effect(), { alarm: true }));

/**
 * The effect of a flip in a register that only the checker reads: a false alarm if it is `live`.
 */
export function alarmIf(live: boolean): Effect {
  return live ? FALSE_ALARM : MASKED;
}

/**
 * Dispatches a fault to its bank's rule. A fault in one copy of a voted register is always masked.
 */
export function buildPropagator(state: State, rules: Rules): Propagator {
  const byArray = new Map<unknown, Rule>(rules);
  const voted = new Set<unknown>(state.voted);
  return (register, bit, cycle, unvoted = false) => {
    const { array, index } = state.locate(register);
    if (!unvoted && voted.has(array)) return MASKED;
    return byArray.get(array)?.(index, bit, cycle);
  };
}

/** Returns the change in a value when one of its bits flips. */
export function flipError(value: number, bit: number, { width, signed }: IntType): number {
  const placeValue = 2 ** bit;
  const wasSet = Math.floor(value / placeValue) % 2 !== 0;
  return wasSet === (signed && bit === width - 1) ? placeValue : -placeValue;
}

/** A register of an adder tree: an input term or a node. */
export interface Summand {
  /** It sums the terms from `first` up to `end` (exclusive), `level` cycles after they arrive. */
  first: number;
  end: number;
  level: number;
  type: IntType;
}

export function termSummand({ term }: AdderTree, index: number): Summand {
  return { first: index, end: index + 1, level: 0, type: term };
}

export function nodeSummand({ nodes, count }: AdderTree, index: number): Summand {
  const { level, place, type } = nodes[index];
  return { first: place << level, end: Math.min((place + 1) << level, count), level, type };
}

/**
 * Returns the change in the tree's sum when a bit of a summand flips. Only the root can overflow.
 */
export function treeError(
  tree: AdderTree,
  { first, end, type }: Summand,
  bit: number,
  termAt: (index: number) => number,
): number {
  let part = 0;
  let sum = 0;
  for (let index = 0; index < tree.count; index++) {
    const term = termAt(index);
    sum += term;
    if (index >= first && index < end) part += term;
  }
  return wrap(sum + flipError(part, bit, type), rangeOf(tree.sum)) - sum;
}

/** The timing of the result buffer's writes in the fault-free run. */
export interface Arrivals {
  /** The cycle in which column 0 of each result row is written. */
  written: number[];
  /** Cycles from one column's write to the next column's. */
  colSkew: number;
}

/**
 * Rules for the result buffer. A word is live from its write until its read, and only a hardened
 * design's parity detects a flip in it.
 */
export function resultBufferRules(
  faultFree: FaultFreeRun,
  { cols, depth, lane, hardened }: ResultBuffer,
  banks: Values<ResultBufferBanks>,
  { written, colSkew }: Arrivals,
): Rules {
  const { taken } = faultFree.outputs;
  const resultAt = faultFree.results();
  const read = written.map((cycle, row) =>
    Math.max(cycle + colSkew * (cols - 1) + 1, taken[row - 1] ?? 0),
  );
  // The `tlast` flags form one more column, written together with the last data column.
  const delayOf = (col: number): number => colSkew * Math.min(col, cols - 1);
  const corrupt = (row: number, col: number, bit: number): Effect => {
    if (row < 0) return MASKED;
    const effect = new Effect();
    const value = resultAt(row, col);
    effect.addWrong(row, col, col < cols ? value + flipError(value, bit, lane) : 1 - value);
    effect.alarm = hardened;
    return effect;
  };
  const inWord = (col: number, address: number, cycle: number): number => {
    const newest = countBelow(written, cycle - delayOf(col)) - 1;
    const row = newest - ((newest - address + depth) % depth);
    return row >= 0 && cycle <= read[row] ? row : -1;
  };
  const onOutput = (cycle: number): number => {
    const row = countBelow(read, cycle) - 1;
    return row >= 0 && cycle <= taken[row] ? row : -1;
  };
  const word: Rule = (index, bit, cycle) => {
    const col = Math.floor(index / depth);
    return corrupt(inWord(col, index % depth, cycle), col, bit);
  };
  // A flipped write address stays offset for the rest of the run, so simulate that RAM to the end.
  const writeAddress: Rule = (col, bit, cycle) => {
    const effect = new Effect();
    const words = new Float64Array(depth);
    let next = countBelow(written, cycle - delayOf(col));
    for (let row = Math.max(0, next - depth); row < next; row++)
      words[row % depth] = resultAt(row, col);
    let address = (next % depth) ^ (1 << bit);
    for (let row = countBelow(read, cycle); row < read.length; row++) {
      for (; next < written.length && written[next] + delayOf(col) < read[row]; next++) {
        if (address < depth) words[address] = resultAt(next, col);
        address = address + 1 < depth ? address + 1 : 0;
      }
      if (words[row % depth] !== resultAt(row, col)) effect.addWrong(row, col, words[row % depth]);
    }
    return effect;
  };
  return [
    [banks.columns.words, word],
    [banks.columns.data, (col, bit, cycle) => corrupt(onOutput(cycle), col, bit)],
    [banks.parity.words, (address, _, cycle) => alarmIf(inWord(cols - 1, address, cycle) >= 0)],
    [banks.parity.data, (_, __, cycle) => alarmIf(onOutput(cycle) >= 0)],
    [banks.columns.writeAddress, writeAddress],
    // A voted RAM keeps its one-bit words in a single register, so `bit` selects the word.
    [banks.last.words, (address, bit, cycle) => word(cols * depth + address + bit, 0, cycle)],
    [banks.last.data, (_, bit, cycle) => corrupt(onOutput(cycle), cols, bit)],
    [banks.last.writeAddress, (_, bit, cycle) => writeAddress(cols, bit, cycle)],
  ];
}

/**
 * Rules for a hardened design's parity and verdict registers. `written` holds the cycle in which
 * each row's parity bit leaves the delay chain.
 */
export function hardeningRules(
  { outputs: { verdictCycles } }: FaultFreeRun,
  { parity, verdict }: Values<{ parity: Bank; verdict: VerdictBanks }>,
  written: number[],
): Rules {
  const leaving = new Set(written);
  return [
    [parity, (_, stage, cycle) => alarmIf(leaving.has(cycle + parity.length - 1 - stage))],
    [
      verdict.suspects,
      (_, job, cycle) => alarmIf(countBelow(verdictCycles, cycle + 1) + job < verdictCycles.length),
    ],
    [verdict.error, (_, __, cycle) => alarmIf(verdictCycles.includes(cycle))],
    [verdict.columns, () => MASKED],
  ];
}
